import { z } from 'zod';
import type { Client } from '../../core/client.js';
import { group, switchable } from '../../core/options.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { totpSpec } from './collections.js';
import { texts } from './texts.js';

export interface TotpOptions {
  /** Codes from an authenticator app, as a second factor. `issuer` names your site in the app; default: `appName`, or the host of `baseUrl`. */
  totp?: boolean | { issuer?: string };
}

/** A user who has no password needs a recent sign-in instead. */
type Proof = { password?: string };

export interface TotpCalls {
  readonly totp: {
    /** Gives the token's user a seed for their app. Nothing changes until `activate`. */
    enroll(token: string, proof: Proof, client?: Client): Promise<{ secret: string; uri: string }>;
    /** Turns the app on, and ends the user's other sessions. The recovery codes are given this once; in edition 2, so is the session's new `token`. */
    activate(
      token: string,
      first: { code: string },
      client?: Client,
    ): Promise<{ recoveryCodes: string[]; token?: string }>;
    renewRecoveryCodes(token: string, proof: Proof, client?: Client): Promise<{ recoveryCodes: string[] }>;
    remove(token: string, proof: Proof, client?: Client): Promise<void>;
    status(userId: string): Promise<{ active: boolean; recoveryCodesLeft: number }>;
    /** Turns on an app that the user set up for another system, by its seed in base 32. It sends no mail. */
    import(userId: string, secret: string): Promise<void>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends TotpOptions {}
  interface FeatureCalls<M extends Model> extends TotpCalls {}
}

/** Codes from an authenticator app (RFC 6238), with recovery codes. */
export const totp = defineFeature({
  name: 'totp',
  options: switchable(group({ issuer: z.string().trim().min(1).max(100).optional() }), 'off'),
  needs: [
    'auditLog',
    'authenticators',
    'authorize',
    'cipher',
    'fields',
    'identities',
    'journal',
    'logger',
    'now',
    'site',
    'users',
  ],
  texts,
  collections: { totp: totpSpec },
  calls: ['totp.enroll', 'totp.activate', 'totp.renewRecoveryCodes', 'totp.remove', 'totp.status', 'totp.import'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof totp>;
export type Options = OptionsOf<typeof totp>;
