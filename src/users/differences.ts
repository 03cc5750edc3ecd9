import { isDeepStrictEqual } from 'node:util';
import type { Fields } from '../fields/fields.js';
import type { AuditEvent, AuditKind } from './audit-log.js';
import type { UserRecord } from './record.js';

/** What a write has done to a user, for the audit log. It is worked out from the record, so no path can leave it out. */
export function differencesOf(
  fields: Fields,
  before: UserRecord,
  after: UserRecord,
): [AuditKind, AuditEvent['data']?][] {
  const differs = (name: string) => !isDeepStrictEqual(before[name], after[name]);
  const others = [
    ...fields.all.filter((field) => field !== fields.password && field !== fields.contact).map((field) => field.name),
    'locale',
    'guest',
  ].filter(differs);
  if (before.deletedAt && !after.deletedAt) others.push('deletedAt');
  if (before.confirmedAt && !after.confirmedAt) others.push('confirmedAt');

  const possible: [boolean, AuditKind, AuditEvent['data']?][] = [
    [differs('password'), 'password.changed'],
    [!!fields.contact && differs(fields.contact.name), 'address.changed'],
    [!before.confirmedAt && !!after.confirmedAt, 'user.confirmed'],
    [
      differs('roles') || differs('permissions'),
      'roles.changed',
      { roles: after.roles, permissions: after.permissions },
    ],
    [!before.disabledAt !== !after.disabledAt, after.disabledAt ? 'user.disabled' : 'user.enabled'],
    [others.length > 0, 'user.updated', { fields: others }],
  ];
  return possible.flatMap(([happened, ...event]) => (happened ? [event] : []));
}
