import { createPrivateKey } from 'node:crypto';
import { z } from 'zod';
import type { Duration } from '../../core/options.js';
import { callable, choice, duration, group } from '../../core/options.js';
import { isLoopback } from '../../core/site.js';
import { presets } from '../../federation/presets.js';
import type { Provider as Federated } from '../../federation/provider.js';
import { type AppleKey, type Claims, scopeToken } from '../../federation/settings.js';

export interface ProviderOptions {
  /** Signing in through other services, by name. `google`, `github`, `facebook`, `apple` and `microsoft` need no `issuer`. */
  providers?: Readonly<
    Record<
      string,
      {
        clientId: string | undefined;
        /** For `apple`, the key from which Doorward signs a secret for each sign-in. */
        clientSecret: string | AppleKey | undefined;
        /** An OpenID Connect issuer, exactly as its discovery document has it. */
        issuer?: string | undefined;
        /** What the pages call it. Default: its name. */
        label?: string;
        /** Beside those that are needed for the user's name and address. */
        scopes?: readonly string[];
        /** An address that it says it has verified signs in to the account that has that address. */
        trustEmail?: boolean;
        /** Whether it may make accounts. Default: as the option `signUp`. */
        signUp?: boolean;
        /** How the secret goes to its token endpoint. Default: `'basic'`, where it offers that. */
        clientAuthentication?: 'basic' | 'post';
        /** For `microsoft`: a directory's id or domain, `'organizations'` or `'consumers'`. Default: `'common'`, for all. */
        tenant?: string;
        /** More parameters for its authorization endpoint, such as `{ prompt: 'select_account' }`. */
        params?: Readonly<Record<string, string>>;
        /** How far its clock may be from this one. Default: `'30s'`. */
        clockTolerance?: Duration;
        /** Gives values for a new user's fields. */
        fields?: (claims: Claims) => Record<string, unknown>;
      }
    >
  >;
}

function isIssuer(text: string): boolean {
  const url = URL.canParse(text) && new URL(text);
  return (
    !!url && !url.search && !url.hash && (url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url)))
  );
}

function isP256Key(pem: string): boolean {
  try {
    return createPrivateKey(pem).asymmetricKeyDetails?.namedCurve === 'prime256v1';
  } catch {
    return false;
  }
}

const appleKey = group({
  teamId: z.string().min(1),
  keyId: z.string().min(1),
  // In an environment variable, its line ends are often written as \n.
  privateKey: z
    .string()
    .transform((pem) => pem.replaceAll('\\n', '\n'))
    .refine(isP256Key, { error: 'expected the text of the .p8 file' }),
});

const protocolParams = /^(client_id|response_type|redirect_uri|scope|state|nonce|code_challenge.*|request(_uri)?)$/;

const provider = group({
  clientId: z.string().min(1),
  clientSecret: z.union([z.string().min(1), appleKey], { error: 'expected a string' }),
  issuer: z.string().max(255).refine(isIssuer, { error: 'expected an https URL with no query' }).optional(),
  label: z.string().min(1).optional(),
  scopes: z.array(z.string().regex(scopeToken, { error: 'expected one scope, with no spaces' })).default([]),
  trustEmail: z.boolean().default(false),
  signUp: z.boolean().optional(),
  clientAuthentication: choice(['basic', 'post']).optional(),
  tenant: z
    .string()
    .regex(/^\w[\w.-]*$/, { error: 'expected an id, a domain, "common", "organizations" or "consumers"' })
    .toLowerCase()
    .optional(),
  params: z
    .record(
      z.string().refine((name) => !protocolParams.test(name), { error: 'Doorward sets this one' }),
      z.string(),
    )
    .default({}),
  clockTolerance: duration.prefault('30s'),
  fields: callable<(claims: Claims) => Record<string, unknown>>().optional(),
});

const name = z
  .string()
  .regex(/^[a-z][\w-]{0,39}$/i, { error: 'a name is a letter, then up to 39 letters, digits, _ and -' });

export const options = z
  .preprocess(
    (value) => value || {},
    z.record(name, provider).superRefine((all, context) => {
      const issuers = new Map<string, string>();
      for (const [name, given] of Object.entries(all)) {
        const isPreset = (preset: string) => name === preset && !given.issuer;
        if (given.tenant && !isPreset('microsoft'))
          context.addIssue({ code: 'custom', path: [name, 'tenant'], message: 'it is for the preset "microsoft"' });
        if (typeof given.clientSecret === 'object' && name !== 'apple')
          context.addIssue({ code: 'custom', path: [name, 'clientSecret'], message: 'expected a string' });
        const issuer = given.issuer ?? presets.get(name)?.issuer;
        const message = issuer
          ? `"${issuers.get(issuer)}" has the same`
          : `only ${[...presets.keys()].join(', ')} need none`;
        if (!issuer || issuers.has(issuer)) context.addIssue({ code: 'custom', path: [name, 'issuer'], message });
        else issuers.set(issuer, name);
      }
    }),
  )
  .transform((all) => Object.keys(all).length > 0 && all);

/** A provider from the options. */
export type Provider = Federated<z.output<typeof provider>>;
