import { z } from 'zod';
import { SetupError } from '../core/errors.js';
import { permission } from '../core/input.js';
import { callable, type Duration, duration, group, readOptions } from '../core/options.js';
import type { Verifiers } from './identity.js';
import type { Roles } from './roles.js';

type OneOrMore<Item> = Item | readonly Item[];

/** Gives an id from the framework's request. `undefined` or `null` denies. */
type IdOf<Request> = (request: Request) => unknown;

/** What a guard asks of a request. All must hold. */
export interface GuardRules<Role extends string = string, Request = never> {
  /** Lets a request with no credential through, with no `req.auth`. A wrong token, key or password is still refused. */
  optional?: boolean;
  /** Paths within the guard's router that need no credential: exact ones, or with `/*` everything under one. */
  except?: readonly string[];
  /** The user's address has been confirmed. */
  confirmed?: boolean;
  /** Guests are refused unless this is `true`. */
  guests?: boolean;
  /** With `false`, an admin who impersonates the user is refused. They never pass `secondFactor` or `fresh`. */
  impersonation?: boolean;
  /** The user has this role, or any of these, directly or by inheritance. */
  role?: OneOrMore<Role>;
  allRoles?: readonly Role[];
  /** The user has none of these roles. */
  notRole?: OneOrMore<Role>;
  /** The user has this permission, or all of these. */
  can?: OneOrMore<string>;
  /** Like `can`, with the method picking the action: `'post'` asks for `post:read`, `post:create`, `post:update` or `post:delete`. */
  resource?: string;
  /** The id of the thing's owner. With `can` or `resource` it makes `:own` permissions count; alone, the user must be the owner. */
  owner?: IdOf<Request>;
  /** The id of a tenant. The user must be a member and meet its policy, and only their roles in it count for the other rules. */
  tenant?: IdOf<Request>;
  /** With `tenant`: that tenant's own keys pass too, by their roles. `user` is then `null`. */
  tenantKeys?: boolean;
  /** A key or token with scopes covers this one, or all of these. One with no scopes covers all. */
  scope?: OneOrMore<string>;
  /** One of `oauthServer.resources`. OAuth clients' tokens for it pass too, if they cover `scope` or the permissions. */
  audience?: string;
  /** With `audience`: a client's token that stands for no user passes too. `user` is then `null`. */
  clientCredentials?: boolean;
  /** A client key comes with the request or, with `audience`, it is an OAuth client's. */
  client?: boolean;
  /** The session has passed a second factor or a passkey and, in edition 2, its user still has one. A key never passes. */
  secondFactor?: boolean;
  /** The user signed in, or reauthenticated, no longer ago than this. */
  fresh?: Duration;
  /** Sends a visitor who has to sign in to the sign-in page, or to this path or URL, with `returnTo`. */
  redirect?: boolean | string;
}

/** Rules as they were written, for a guard whose result follows from them. A misspelt one is an error. */
export type Exactly<Written, Known> = Written & Known & Record<Exclude<keyof Written, keyof Known>, never>;

const oneOrMore = (item: z.ZodString) =>
  z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(item).min(1));
const wanted = permission.refine((name) => !name.includes('*'), {
  error: 'a wildcard can be granted, but not asked for',
});

const rulesSchema = group({
  optional: z.boolean().default(false),
  except: z
    .array(
      z
        .string()
        .regex(/^\/[^*]*(?<!\/)\/\*$|^\/[^*]*$/, { error: 'expected a path, such as "/health" or "/public/*"' }),
    )
    .default([]),
  guests: z.boolean().default(false),
  redirect: z
    .union([z.boolean(), z.string().regex(/^(\/(?!\/)|https?:\/\/)[!-~]*$/)], {
      error: 'expected true, a path or a URL',
    })
    .default(false),
  impersonation: z.boolean().optional(),
  confirmed: z.boolean().optional(),
  role: oneOrMore(z.string()).optional(),
  allRoles: z.array(z.string()).min(1).optional(),
  notRole: oneOrMore(z.string()).optional(),
  can: oneOrMore(wanted).optional(),
  resource: wanted.optional(),
  owner: callable<IdOf<unknown>>().optional(),
  tenant: callable<IdOf<unknown>>().optional(),
  tenantKeys: z.boolean().optional(),
  scope: oneOrMore(wanted).optional(),
  audience: z.string().min(1).optional(),
  clientCredentials: z.boolean().optional(),
  client: z.boolean().optional(),
  secondFactor: z.boolean().optional(),
  fresh: duration.optional(),
} satisfies Record<keyof GuardRules, z.ZodType>).superRefine((rules, context) => {
  // Present but undefined, as from a misspelt constant, must not turn a rule off.
  for (const [name, value] of Object.entries(rules))
    if (value === undefined) context.addIssue({ code: 'custom', path: [name], message: 'it is undefined' });
  // Anyone can make a tenant, and give its key any role. Outside that tenant those must count for nothing.
  if (rules.tenantKeys && !rules.tenant)
    context.addIssue({ code: 'custom', path: ['tenantKeys'], message: 'it needs the rule "tenant"' });
  if (rules.audience && !rules.scope && !rules.can && !rules.resource)
    context.addIssue({ code: 'custom', path: ['audience'], message: 'it needs the rule "scope", "can" or "resource"' });
  if (rules.clientCredentials && !rules.audience)
    context.addIssue({ code: 'custom', path: ['clientCredentials'], message: 'it needs the rule "audience"' });
});

export type Rules = z.output<typeof rulesSchema>;

/** As far as they can be checked with no instance. */
export const readRulesAlone = (given: unknown): Rules => readOptions(rulesSchema, given, 'guard rule');

/** Reads rules when the guard is made, so that a mistake stops start-up and not a request. */
export function readRules(given: unknown, roles: Roles, { tenants, clientTokens }: Partial<Verifiers>): Rules {
  const rules = readRulesAlone(given);
  if (rules.tenant && !tenants)
    throw new SetupError('Guard rule "tenant": it needs the option "tenants", which is off.');
  if (rules.audience && !clientTokens)
    throw new SetupError('Guard rule "audience": it needs the option "oauthServer", which is off.');
  if (rules.audience && !clientTokens?.metadataUrls.has(rules.audience))
    throw new SetupError(`Guard rule "audience": "${rules.audience}" is not in "oauthServer.resources".`);
  for (const rule of ['role', 'allRoles', 'notRole'] as const)
    for (const name of rules[rule] ?? []) (rules.tenant ? roles.inTenant : roles).expect(name, `Guard rule "${rule}"`);
  return rules;
}

/**
 * `inner` is the end of `path` that lies within the guard's router, and is all that an exception is compared with.
 * Under a mount such as `/:org` the rest is the caller's to choose.
 */
export function isExcepted({ except }: Rules, path: string, inner: string): boolean {
  // A path that could be read as another, by a router or a file system behind the guard, is never public.
  if (/\/\/|\\|#|\/\.|%2[ef]|%5c/i.test(path.replace('/.well-known/', '/'))) return false;
  // Routers take "/posts/" for "/posts", which is not under it.
  const isUnder = (prefix: string) => inner.startsWith(prefix) && /^[^;]/.test(inner.slice(prefix.length));
  return except.some((open) => (open.endsWith('/*') ? isUnder(open.slice(0, -1)) : inner === open));
}
