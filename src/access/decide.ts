import type { Identity, Membership } from './identity.js';
import { allows } from './permissions.js';
import type { Roles } from './roles.js';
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
  now: number;
}

export type Refusal =
  | 'unauthenticated'
  | 'forbidden'
  | 'insufficient_scope'
  | 'no_second_factor'
  | 'not_confirmed'
  | 'reauthentication_required';

/** Why a proved user may not pass, if there is a reason. It reads nothing but its arguments. */
export function refusalOf(rules: Rules, identity: Identity, facts: Facts, roles: Roles): Refusal | undefined {
  const { record, session, scopes, via } = identity;
  if (rules.client && !facts.hasClient) return 'unauthenticated';
  if (record.guest && !rules.guests) return 'forbidden';
  if (rules.confirmed && !record.confirmedAt) return 'not_confirmed';

  if (rules.tenant && !facts.tenant) return 'forbidden';
  // Rights from outside a tenant do not count inside it. A role that bars someone does.
  const [hierarchy, subject] = rules.tenant
    ? [roles.inTenant, { roles: facts.tenant?.roles ?? [], permissions: [] }]
    : [roles, record];
  const holds = (role: string) => hierarchy.countsAs(subject.roles, role);
  const isBarredBy = (role: string) =>
    roles.countsAs([...record.roles, ...subject.roles], role) || subject.roles.includes(role);
  if (rules.role?.some(holds) === false || rules.allRoles?.every(holds) === false || rules.notRole?.some(isBarredBy))
    return 'forbidden';

  const action = actions.get(facts.method);
  if ((rules.owner && facts.owner === undefined) || (rules.resource && !action)) return 'forbidden';
  const isOwner = facts.owner === record.id;
  const permissions = rules.resource ? [...(rules.can ?? []), `${rules.resource}:${action}`] : (rules.can ?? []);
  // Asking for an `:own` permission by name is asking about the user's own things.
  const asksOwn = permissions.length === 0 || permissions.some((wanted) => wanted.endsWith(':own'));
  if (rules.owner && asksOwn && !isOwner) return 'forbidden';
  if (!permissions.every((wanted) => hierarchy.permits(subject, wanted, isOwner))) return 'forbidden';

  if (scopes) {
    // A guard that names no scope or permission says nothing that a scope could cover.
    const needed = rules.scope ?? permissions;
    if (needed.length === 0 || !needed.every((wanted) => allows(scopes, wanted, isOwner))) return 'insufficient_scope';
  }

  if (rules.secondFactor && !session?.secondFactorAt) return 'no_second_factor';

  // A password that came with the request is as fresh as can be. A key is never.
  const provedAt = via === 'basic' ? facts.now : (session?.createdAt.getTime() ?? -Infinity);
  if (rules.fresh && facts.now - provedAt > rules.fresh) return 'reauthentication_required';
}

/** An id as an application's function gave it: text, a number, or an object that names one, as an ObjectId does. */
export function toId(value: unknown): string | undefined {
  const isNamed = typeof value === 'object' && value !== null && 'toHexString' in value;
  return (typeof value === 'string' && value !== '') || typeof value === 'number' || isNamed
    ? String(value)
    : undefined;
}
