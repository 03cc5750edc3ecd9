import { authenticatedAt, isFresh } from './freshness.js';
import type { Identity, Membership } from './identity.js';
import { allows } from './permissions.js';
import type { Rights, Roles } from './roles.js';
import type { Rules } from './rules.js';

const actions = new Map(
  Object.entries({ GET: 'read', HEAD: 'read', POST: 'create', PUT: 'update', PATCH: 'update', DELETE: 'delete' }),
);

/** What is known of a request, beside who it is from. */
export interface Facts {
  method: string;
  /** What the rules' `owner` function gave. */
  owner: string | undefined;
  /** The user's place in the tenant that the rules' `tenant` function gave. */
  tenant: Membership | null;
  hasClient: boolean;
  /** Whether the session has passed a second factor that still counts. */
  hasSecondFactor: boolean;
  now: number;
}

export type Refusal =
  | 'unauthenticated'
  | 'forbidden'
  | 'impersonating'
  | 'insufficient_scope'
  | 'no_second_factor'
  | 'not_confirmed'
  | 'reauthentication_required';

/** Whose rights are judged: a user's, or those of a tenant's key or a client, which has no id and owns nothing. */
type Subject = Rights & { readonly id: string | null };

/** Rights from outside a tenant do not count inside it. */
function rightsIn(rules: Rules, record: Subject, { tenant }: Facts, roles: Roles) {
  if (rules.tenant) return { hierarchy: roles.inTenant, held: { roles: tenant?.roles ?? [], permissions: [] } };
  return { hierarchy: roles, held: record };
}

function meetsRoles(rules: Rules, record: Subject, facts: Facts, roles: Roles): boolean {
  const { hierarchy, held } = rightsIn(rules, record, facts, roles);
  const has = (role: string) => hierarchy.countsAs(held.roles, role);
  if (rules.role && !rules.role.some(has)) return false;
  if (rules.allRoles && !rules.allRoles.every(has)) return false;
  if (!rules.notRole) return true;

  // A role that bars someone does so inside a tenant too.
  const everywhere = [...record.roles, ...held.roles];
  return !rules.notRole.some((role) => roles.countsAs(everywhere, role) || held.roles.includes(role));
}

/** The permissions that the rules ask for; `undefined` for a method that `resource` has no action for. */
function permissionsWanted({ can = [], resource }: Rules, method: string): readonly string[] | undefined {
  if (!resource) return can;
  const action = actions.get(method);
  return action ? [...can, `${resource}:${action}`] : undefined;
}

function meetsOwner(rules: Rules, permissions: readonly string[], owner: string | undefined, { id }: Subject): boolean {
  if (!rules.owner || owner === id) return true;
  if (owner === undefined) return false;
  // Asking for an `:own` permission by name, or for none, is asking about the user's own things.
  return permissions.length > 0 && !permissions.some((wanted) => wanted.endsWith(':own'));
}

/** What a credential with scopes has to cover. */
export const scopesNeeded = (rules: Rules, method: string) => rules.scope ?? permissionsWanted(rules, method) ?? [];

/** A guard that names no scope or permission says nothing that a scope could cover. */
function isInScope(scopes: Identity['scopes'], rules: Rules, { method, owner }: Facts, { id }: Subject): boolean {
  if (!scopes) return true;
  const needed = scopesNeeded(rules, method);
  return needed.length > 0 && needed.every((wanted) => allows(scopes, wanted, owner === id));
}

/** A password that came with the request is as fresh as can be. A key is never. */
function isRecentlyAuthenticated({ via, session }: Identity, maxAge: number, now: number): boolean {
  return via === 'basic' || (session !== null && isFresh(authenticatedAt(session), maxAge, now));
}

function hasRights(rules: Rules, record: Subject, facts: Facts, roles: Roles): boolean {
  if ((rules.tenant && !facts.tenant) || !meetsRoles(rules, record, facts, roles)) return false;
  const permissions = permissionsWanted(rules, facts.method);
  if (!permissions || !meetsOwner(rules, permissions, facts.owner, record)) return false;
  const { hierarchy, held } = rightsIn(rules, record, facts, roles);
  return permissions.every((wanted) => hierarchy.permits(held, wanted, facts.owner === record.id));
}

/**
 * The same as `refusalOf`, for a tenant's key or for a client's own token, whose scopes are all its permissions. Neither
 * meets a rule that asks something of a person.
 */
export function refusalWithNoUser(
  rules: Rules,
  scopes: Identity['scopes'],
  facts: Facts,
  roles: Roles,
): Refusal | undefined {
  const subject: Subject = { id: null, roles: [], permissions: scopes ?? [] };
  if (rules.client && !facts.hasClient) return 'unauthenticated';
  if (!isInScope(scopes, rules, facts, subject)) return 'insufficient_scope';
  if (rules.confirmed || rules.secondFactor || rules.fresh || !hasRights(rules, subject, facts, roles))
    return 'forbidden';
}

/** Why an authenticated user may not pass, if there is a reason. It reads nothing but its arguments. */
export function refusalOf(rules: Rules, identity: Identity, facts: Facts, roles: Roles): Refusal | undefined {
  const { record, scopes } = identity;
  if (rules.client && !facts.hasClient) return 'unauthenticated';
  if (record.guest && !rules.guests) return 'forbidden';
  if (identity.impersonator && (rules.impersonation === false || rules.secondFactor || rules.fresh))
    return 'impersonating';
  if (rules.confirmed && !record.confirmedAt) return 'not_confirmed';
  if (!hasRights(rules, record, facts, roles)) return 'forbidden';
  if (!isInScope(scopes, rules, facts, record)) return 'insufficient_scope';

  if (rules.secondFactor && !facts.hasSecondFactor) return 'no_second_factor';
  if (rules.fresh && !isRecentlyAuthenticated(identity, rules.fresh, facts.now)) return 'reauthentication_required';
}

/** An id as an application's function gave it: text, a number, or an object that names one, as an ObjectId does. */
export function toId(value: unknown): string | undefined {
  const isNamed = typeof value === 'object' && value !== null && 'toHexString' in value;
  return (typeof value === 'string' && value !== '') || typeof value === 'number' || isNamed
    ? String(value)
    : undefined;
}
