import { z } from 'zod';
import type { Client } from '../../core/client.js';
import { readText } from '../../core/input.js';
import { group, switchable } from '../../core/options.js';
import { allSwitchedOff, byToken, defineFeature, type Started } from '../feature.js';
import { codeForm, totpCard, totpPages } from './pages.js';
import { kept } from './records.js';
import { totpRoutes } from './routes.js';
import { texts } from './texts.js';
import { codeInput, createTotp } from './totp.js';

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
    /** Turns the app on, and ends the user's other sessions. The recovery codes are given this once. */
    activate(token: string, first: { code: string }, client?: Client): Promise<{ recoveryCodes: string[] }>;
    renewRecoveryCodes(token: string, proof: Proof, client?: Client): Promise<{ recoveryCodes: string[] }>;
    remove(token: string, proof: Proof, client?: Client): Promise<void>;
    status(userId: string): Promise<{ active: boolean; recoveryCodesLeft: number }>;
    /** Turns on an app that the user set up for another system, by its seed in base 32. It sends no mail. */
    import(userId: string, secret: string): Promise<void>;
  };
}

const callNames = ['enroll', 'activate', 'renewRecoveryCodes', 'remove', 'status', 'import'] as const;

export const totp = defineFeature({
  options: { totp: switchable(group({ issuer: z.string().trim().min(1).max(100).optional() }), 'off') },
  texts,
  keeps: [kept],
  start(core, { totp: options }): Started<TotpCalls> {
    if (!options) return { calls: { totp: allSwitchedOff('totp', callNames) } };
    const { site, authenticators, slots } = core;
    const totp = createTotp(core, options.issuer ?? site.appName?.replaceAll(':', '') ?? new URL(site.origin).hostname);

    const factor = { input: 'code', schema: codeInput.shape.code, verify: totp.verify };
    authenticators.kinds.push({ name: 'totp', of: totp.of, factor });
    slots.factorForms.set('totp', codeForm);
    slots.accountCards.push(
      async (view) => !view.caller.record.guest && totpCard(view, await totp.status(view.caller.record.id)),
    );

    const calls: TotpCalls['totp'] = {
      enroll: byToken(core, totp.enroll),
      activate: byToken(core, totp.activate),
      renewRecoveryCodes: byToken(core, totp.renewRecoveryCodes),
      remove: byToken(core, totp.remove),
      status: async (userId) => totp.status(readText('userId', userId)),
      import: totp.import,
    };
    return { calls: { totp: calls }, routes: totpRoutes(core, totp), pages: totpPages(core, totp) };
  },
});
