import { isDeepStrictEqual } from 'node:util';
import type { Rights } from '../../access/roles.js';
import type { Owner } from '../../accounts/authorize.js';
import { passwordChanged } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { MailTemplate } from '../../core/mail-kinds.js';
import type { ActOf } from '../../users/acts.js';
import type { Checked } from '../../users/prepare.js';
import type { UserRecord } from '../../users/record.js';
import type { Notice } from '../../users/reports.js';
import type { Values } from '../../users/user.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export interface Switches {
  disabled?: boolean | undefined;
  confirmed?: boolean | undefined;
}

/** An admin's request. */
export interface Acting {
  caller: Owner;
  client: Actor;
}

const passwordSet: MailTemplate = { ...passwordChanged, body: texts.password_set, note: texts.not_asked };
const addressSet: MailTemplate = {
  kind: 'email_changed',
  subject: texts.address_subject,
  body: texts.address_set,
  note: texts.not_asked,
};

const isSameSet = (one: readonly string[], other: readonly string[]) =>
  one.length === other.length && one.every((each) => other.includes(each));

/** What an admin can do to a user's record: what the fields' sources allow, through the one write path, in their own name. */
export function createUserChanges({ fields, roles, users, removal, authorize, keepAnAdmin, signIns, now }: Context) {
  async function get(id: string): Promise<UserRecord> {
    const record = await users.get(id);
    if (!record) throw new AuthError('not_found');
    return record;
  }

  /** A time that is set already stays as it is. */
  function systemFieldsOf({ disabled, confirmed }: Switches, current?: UserRecord) {
    const since = (on: boolean, earlier: Date | null | undefined) => (on ? (earlier ?? new Date(now())) : null);
    return {
      ...(disabled !== undefined && { disabledAt: since(disabled, current?.disabledAt) }),
      ...(confirmed !== undefined && { confirmedAt: since(confirmed, current?.confirmedAt) }),
    };
  }

  async function authorizeRights(admin: Owner, before: Rights, after: Rights, target?: UserRecord): Promise<void> {
    if (isSameSet(before.roles, after.roles) && isSameSet(before.permissions, after.permissions)) return;
    await authorize.admin('setRoles', admin, target);
    const gained = (name: keyof Rights) => after[name].filter((each) => !before[name].includes(each));
    await authorize.giving(admin, { roles: gained('roles'), permissions: gained('permissions') });
  }

  /** One request can hold several acts. */
  function actsIn(values: Values, { disabled, confirmed }: Switches): ActOf<'admin'>[] {
    const possible: [unknown, ActOf<'admin'>][] = [
      [fields.all.some(({ name, hashed }) => hashed && name in values), 'changePassword'],
      [[...fields.logins, fields.contact].some((field) => field && field.name in values), 'changeEmail'],
      [disabled !== undefined, disabled ? 'disable' : 'enable'],
      [confirmed, 'confirmEmail'],
    ];
    return possible.flatMap(([isAsked, act]) => (isAsked ? act : []));
  }

  /** An intruder who has become an admin changes both, so the old address is told of each. */
  function notices(before: UserRecord, after: UserRecord): Notice[] {
    const [old, current] = [before, after].map((record) => fields.contact && record[fields.contact.name]);
    const recipients = old === current ? [after] : [before, after];
    const params = { address: String(current ?? '–') };
    return recipients.flatMap((user): Notice[] => [
      ...(before.password === after.password ? [] : [{ act: 'changePassword', template: passwordSet, user } as const]),
      ...(old === current ? [] : [{ act: 'changeEmail', template: addressSet, user, params } as const]),
    ]);
  }

  const isWorkingAdmin = (record: UserRecord) => roles.countsAs(record.roles, 'admin') && signIns.isAllowed(record);

  return {
    get,

    async add(
      given: Values,
      { confirmed = true, disabled }: Switches,
      { caller, client }: Acting,
    ): Promise<UserRecord> {
      await authorize.admin('createUser', caller);
      const values = await users.check(given, 'admin', 'creation');
      const usual = { roles: roles.defaults, permissions: [] };
      await authorizeRights(caller, usual, { ...usual, ...values });
      return users.insert(await users.hash(values, 'admin'), systemFieldsOf({ confirmed, disabled }), { by: client });
    },

    async update(id: string, given: Values, switches: Switches, { caller, client }: Acting): Promise<UserRecord> {
      await authorize.admin('updateProfile', caller);
      const checked = await users.check(given, 'admin', 'change');
      const target = await get(id);
      // A form sends back what it was shown. That takes no proof, and must not undo a change that comes in between.
      const values = Object.fromEntries(
        Object.entries(checked).filter(
          ([name, value]) => fields.get(name)?.hashed || !isDeepStrictEqual(value, target[name]),
        ),
      ) as Checked;
      const expected = { ...target, ...values, ...systemFieldsOf(switches, target) };
      for (const act of actsIn(values, switches)) await authorize.admin(act, caller, target);
      await authorizeRights(caller, target, expected, target);

      const prepared = await users.hash(values, 'admin');
      const save = () =>
        users.save(id, prepared, { systemFields: (current) => systemFieldsOf(switches, current), notices, by: client });
      const saved = await (isWorkingAdmin(expected) ? save() : keepAnAdmin(target, save));
      if (!saved) throw new AuthError('not_found');
      return saved;
    },

    async remove(id: string, { caller, client }: Acting): Promise<void> {
      const target = await get(id);
      await authorize.admin('removeUser', caller, target);
      await keepAnAdmin(target, () => removal.remove(target, { by: client }));
    },
  };
}
