import { isDeepStrictEqual } from 'node:util';
import { isSameSet, type Rights } from '../../access/roles.js';
import type { Owner } from '../../accounts/authorize.js';
import { AuthError } from '../../core/errors.js';
import type { Field } from '../../fields/field.js';
import type { ActOf } from '../../users/acts.js';
import type { Bans, BanTerms } from '../../users/bans.js';
import type { Checked } from '../../users/prepare.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Defer } from '../../users/users.js';
import type { Acting } from '../calls.js';
import type { Context } from './index.js';
import { createNotices } from './notices.js';

export interface Switches {
  disabled?: boolean | undefined;
  confirmed?: boolean | undefined;
  /** With `disabled: true`. */
  ban?: BanTerms;
}

/** What an admin can do to a user's record: what the fields' sources allow, through the one write path, in their own name. */
export function createUserChanges(context: Context, bans: Bans) {
  const { fields, roles, users, removal, authorize, keepAnAdmin, signIns, now } = context;
  const notices = createNotices(context);

  async function get(id: string): Promise<UserRecord> {
    const record = await users.get(id);
    if (!record) throw new AuthError('not_found');
    return bans.liftIfEnded(record);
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

  /** A role that is no longer declared cannot be given, but a user who has it may keep it. */
  async function checkChange(id: string, given: Values): Promise<{ checked: Values; target: UserRecord }> {
    const listed: unknown[] = Array.isArray(given.roles) ? given.roles : [];
    const held = (listed.length > 0 && (await users.get(id))?.roles) || [];
    const kept = held.filter((role) => listed.includes(role) && !roles.names.includes(role));
    const declared = kept.length > 0 && { roles: listed.filter((role) => !kept.includes(role as string)) };
    const checked = await users.check({ ...given, ...declared }, 'admin', 'change');
    const all = declared && { roles: [...new Set(listed)] };
    return { checked: { ...checked, ...all }, target: await get(id) };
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

  const isWorkingAdmin = (record: UserRecord) => roles.countsAs(record.roles, 'admin') && signIns.isAllowed(record);

  return {
    get,

    async add(
      given: Values,
      { confirmed = true, disabled }: Switches,
      { caller, client }: Acting,
      how?: { without: readonly Field[] },
    ): Promise<UserRecord> {
      await authorize.admin('createUser', caller);
      const values = await users.check(given, 'admin', 'creation', how);
      const usual = { roles: roles.defaults, permissions: [] };
      await authorizeRights(caller, usual, { ...usual, ...values });
      return users.insert(await users.hash(values, 'admin'), systemFieldsOf({ confirmed, disabled }), { by: client });
    },

    async update(id: string, given: Values, switches: Switches, { caller, client }: Acting): Promise<UserRecord> {
      await authorize.admin('updateProfile', caller);
      const { checked, target } = await checkChange(id, given);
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
      const { disabled, ban } = switches;
      const until = ban?.until ?? null;
      const hasNewEnd = disabled && target.disabledAt && Number((await bans.of(target))?.until ?? 0) !== Number(until);
      async function save(defer?: Defer): Promise<UserRecord | null> {
        // A crash between these leaves a ban with no end, and never an end that nobody wants any more.
        if (disabled) await bans.dropEnd(id);
        const record = await users.save(id, prepared, {
          systemFields: (current) => systemFieldsOf(switches, current),
          notices: (before, after) => notices(before, after, { until, hasNewEnd: !!hasNewEnd }),
          alsoDone: target.disabledAt && (ban || hasNewEnd) ? ['disable'] : undefined,
          by: client,
          defer,
        });
        if (record && ban) await bans.set(record, ban);
        return record;
      }
      const saved = await (isWorkingAdmin(expected) ? save() : keepAnAdmin(target, save));
      if (!saved) throw new AuthError('not_found');
      return saved;
    },

    async remove(id: string, { caller, client }: Acting): Promise<void> {
      const target = await get(id);
      await authorize.admin('removeUser', caller, target);
      await keepAnAdmin(target, (defer) => removal.remove(target, { by: client, defer }));
    },
  };
}

export type UserChanges = ReturnType<typeof createUserChanges>;
