import { z } from 'zod';
import { callable, choice, group } from '../../core/options.js';
import { isLoopback } from '../../core/site.js';
import { presets } from './presets.js';

export type Claims = Readonly<Record<string, unknown>>;

export interface ProviderOptions {
  /** Signing in through other services, by name. `google`, `github` and `facebook` need no `issuer`. */
  providers?: Readonly<
    Record<
      string,
      {
        clientId: string | undefined;
        clientSecret: string | undefined;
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

const provider = group({
  clientId: z.string().min(1),
  clientSecret: z.string().min(1),
  issuer: z.string().max(255).refine(isIssuer, { error: 'expected an https URL with no query' }).optional(),
  label: z.string().min(1).optional(),
  scopes: z.array(z.string().regex(/^[!#-[\]-~]+$/, { error: 'expected one scope, with no spaces' })).default([]),
  trustEmail: z.boolean().default(false),
  signUp: z.boolean().optional(),
  clientAuthentication: choice(['basic', 'post']).optional(),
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

export type ProviderSettings = z.output<typeof provider>;
