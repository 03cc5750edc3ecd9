import { z } from 'zod';
import { permission } from '../../core/input.js';
import { callable, type Duration, duration, group, switchable } from '../../core/options.js';
import { isLoopback } from '../../core/site.js';
import type { Model, User } from '../../users/user.js';
import type { OAuthClientInput } from './client.js';
import { newClientShape } from './client-input.js';

type Asking = { clientId: string; scopes: string[] };

export interface OAuthServerOptions<M extends Model> {
  /** OpenID Connect and OAuth 2.1 for other applications. The issuer is `baseUrl`. It needs `pages`, and turns `jwt` on. */
  oauthServer?:
    | boolean
    | {
        /** Beside those that admins make in the console. One with no `secret` is a public client. */
        clients?: readonly (OAuthClientInput & { id: string; secret?: string })[];
        /** Your API's scopes, each with what it allows in plain words, for the consent page. A list has names alone. */
        scopes?: Readonly<Record<string, string>> | readonly string[];
        /** The URLs of the APIs that tokens can be for (RFC 8707). By default each has all the `scopes`. */
        resources?: readonly (string | { url: string; name?: string; scopes?: readonly string[] })[];
        /** Lets clients register themselves (RFC 7591), as MCP clients do. Default `max`: 10,000. */
        registration?: boolean | { max?: number; scopes?: readonly string[] };
        /** How long a client can refresh its tokens before the user has to come by again. Default: `'90d'`. */
        grantTtl?: Duration;
        /** More claims for ID tokens and userinfo. They cannot replace those of the protocol. */
        claims?: (user: M['user'], asking: Asking) => object | Promise<object>;
      };
}

const scopeName = permission.refine((name) => !name.includes('*'), { error: 'a scope has no wildcard' });

/** Its path becomes part of a route. */
function isResource(text: string): boolean {
  if (!/^https?:\/\/[\w.:[\]-]+(\/[\w.~%-]+)*\/?$/.test(text) || !URL.canParse(text)) return false;
  return text.startsWith('https:') || isLoopback(new URL(text));
}

const resource = z.preprocess(
  (value) => (typeof value === 'string' ? { url: value } : value),
  group({
    url: z.string().refine(isResource, {
      error: 'expected a URL with no query, on https or on localhost, such as "https://example.com/mcp"',
    }),
    name: z.string().min(1).optional(),
    scopes: z.array(scopeName).optional(),
  }),
);

const client = group({
  id: z
    .string()
    .regex(/^[\w.~-]{1,100}$/, { error: 'expected up to 100 letters, digits, dots, hyphens or underscores' }),
  secret: z.string().min(1).optional(),
  ...newClientShape,
}).refine((given) => given.secret !== undefined || !('secret' in given), {
  path: ['secret'],
  // As from a variable that is not set, which must not let the client in without one.
  error: 'it is undefined. Leave it out for a public client',
});

const settings = group({
  clients: z.array(client).default([]),
  scopes: z
    .preprocess(
      (value) => (Array.isArray(value) ? Object.fromEntries(value.map((name) => [name, name])) : value),
      z.record(scopeName, z.string().min(1)),
    )
    .default({}),
  resources: z.array(resource).default([]),
  registration: switchable(
    group({ max: z.int().min(1).default(10_000), scopes: z.array(scopeName).optional() }),
    'off',
  ),
  grantTtl: duration.prefault('90d'),
  claims: callable<(user: User, asking: Asking) => object | Promise<object>>().optional(),
});

export const options = switchable(settings, 'off');

export type Settings = z.output<typeof settings>;
