import { isDeepStrictEqual } from 'node:util';
import type { Fields } from '../fields/fields.js';
import type { UserRecord } from './record.js';
import type { Done } from './reports.js';

/** The acts that a write to a user amounts to. They are worked out from the record, so no path can leave one out. */
export function differencesOf(fields: Fields, before: UserRecord, after: UserRecord): Done[] {
  const differs = (name: string) => !isDeepStrictEqual(before[name], after[name]);
  const others = [
    ...fields.all.filter((field) => field !== fields.password && field !== fields.contact).map((field) => field.name),
    'locale',
    'guest',
  ].filter(differs);
  if (before.deletedAt && !after.deletedAt) others.push('deletedAt');
  if (before.confirmedAt && !after.confirmedAt) others.push('confirmedAt');

  const possible: [boolean, ...Done][] = [
    [differs('password'), 'changePassword'],
    [!!fields.contact && differs(fields.contact.name), 'changeEmail'],
    [!before.confirmedAt && !!after.confirmedAt, 'confirmEmail'],
    [differs('roles') || differs('permissions'), 'setRoles', { roles: after.roles, permissions: after.permissions }],
    [!before.disabledAt !== !after.disabledAt, after.disabledAt ? 'disable' : 'enable'],
    [!before.deletedAt !== !after.deletedAt, after.deletedAt ? 'removeUser' : 'restoreUser'],
    [differs('guest'), 'upgradeGuest'],
    [others.length > 0, 'updateProfile', { fields: others }],
  ];
  return possible.flatMap(([happened, ...done]) => (happened ? [done] : []));
}
