import { isDate } from '../core/built-ins.js';
import { SetupError } from '../core/errors.js';
import type { Core } from '../features/services.js';
import type { Field } from '../fields/field.js';
import type { Auth } from '../setup/auth.js';
import type { Settings } from '../setup/options.js';
import { requireRemovalOptions } from '../setup/removal-options.js';
import { loginOf } from '../users/record.js';
import { searchUsers } from '../users/search.js';
import type { AnyModel, User } from '../users/user.js';
import { openDatabase } from './database.js';
import { printable, printableJson } from './log.js';
import { readPassword } from './password.js';

interface UserFlags {
  config?: string;
  json?: boolean;
  role?: string[];
  set?: string[];
  search?: string;
  limit?: string;
  after?: string;
}

interface Context {
  auth: Auth<AnyModel>;
  core: Core;
  settings: Settings;
  flags: UserFlags;
}

/** What a command has to say: for a program, and for a person. */
type Outcome = [json: object, lines: string[]];

async function find({ core }: Context, name: string): Promise<User> {
  const record = (await core.users.get(name)) ?? (await core.credentials.identify(name)).record;
  if (!record)
    throw new SetupError(
      `No user has the login or id "${printable(name)}". Is this the database that the server uses? Someone who has signed up is a user only once they have confirmed.`,
    );
  return core.users.user(record);
}

/** A command that does one thing to one user, and says so. */
function change(
  act: (context: Context, id: string, role: string) => Promise<User | null | undefined>,
  said: (role: string, user: User, core: Core) => string,
) {
  return async (context: Context, name: string, role = ''): Promise<Outcome> => {
    const before = await find(context, name);
    const user = (await act(context, before.id, role)) ?? before;
    return [{ user }, [`${loginOf(context.core.fields, user)} ${said(role, user, context.core)}.`]];
  };
}

function inColumns(rows: readonly string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widthOf = (column: number) => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join('  ')
      .trimEnd(),
  );
}

const asText = (value: unknown) =>
  isDate(value)
    ? value.toISOString()
    : typeof value === 'object'
      ? value === null
        ? '-'
        : JSON.stringify(value)
      : String(value);
const stateOf = (user: User) =>
  user.deletedAt
    ? 'deleted'
    : user.disabledAt
      ? 'disabled'
      : user.guest
        ? 'guest'
        : user.confirmedAt
          ? 'active'
          : 'unconfirmed';

export const commands = {
  async add({ auth, core: { fields, roles }, flags }: Context, login: string): Promise<Outcome> {
    const loginField =
      fields.logins.find((field) => field.address === login.includes('@')) ?? (fields.logins[0] as Field);
    const values: Record<string, unknown> = {
      [loginField.name]: login,
      roles: flags.role && [...roles.defaults, ...flags.role],
    };
    for (const role of flags.role ?? []) roles.expect(role, '--role');
    for (const pair of flags.set ?? []) {
      const [, name = '', text = ''] = /^([^=]*)=(.*)$/s.exec(pair) ?? [];
      if (!name || fields.get(name)?.hashed)
        throw new SetupError('--set takes NAME=VALUE, and no password: that comes from the prompt or standard input.');
      values[name] = auth.fields.parse(name, text);
    }
    const user = await auth.users.add({ ...values, password: await readPassword() });
    return [{ user }, [`${loginOf(fields, user)} has been added, with the id ${user.id}.`]];
  },

  async list({ core, flags: { search, limit = '50', after, role: [role, ...more] = [] } }: Context): Promise<Outcome> {
    if (more.length > 0) throw new SetupError('users list takes one --role.');
    const { records, next } = await searchUsers(core, { search, role, limit: Number(limit), after }, Infinity);
    // A misspelt role must not look as if nobody had it.
    if (role !== undefined && records.length === 0 && !after) core.roles.expect(role, '--role');
    const users = records.map(core.users.user);
    const rows = users.map((user) => [
      user.id,
      loginOf(core.fields, user),
      stateOf(user),
      user.roles.join(','),
      user.createdAt.toISOString().slice(0, 10),
    ]);
    return [
      { users, next },
      [
        ...inColumns([['ID', 'LOGIN', 'STATE', 'ROLES', 'CREATED'], ...rows]),
        ...(next ? [`There are more: --after ${next}`] : []),
      ],
    ];
  },

  async show(context: Context, name: string): Promise<Outcome> {
    const user = await find(context, name);
    return [{ user }, inColumns(Object.entries(user).map(([key, value]) => [key, asText(value)]))];
  },

  grant: change(
    async ({ auth, core }, id, role) => {
      core.roles.expect(role, 'users grant');
      return auth.users.addRole({ id }, role);
    },
    (role) => `has the role ${role}`,
  ),
  revoke: change(
    async ({ auth, core }, id, role) => {
      // A misspelt role must not look as if it had been taken away.
      if (!(await auth.users.get({ id, roles: role }))) core.roles.expect(role, 'users revoke');
      return auth.users.removeRole({ id }, role);
    },
    (role, user, { roles }) => {
      const heir = user.roles.find((held) => roles.countsAs([held], role));
      return heir ? `still counts as ${role}, which ${heir} inherits` : `does not have the role ${role}`;
    },
  ),
  'set-password': change(
    async ({ auth }, id) => {
      const password = await readPassword();
      if (!password) throw new SetupError('No password was given. It comes from the prompt or standard input.');
      return auth.users.update({ id }, { password });
    },
    () => 'has a new password, and is signed out',
  ),
  disable: change(
    ({ auth }, id) => auth.users.disable({ id }),
    () => 'is disabled',
  ),
  enable: change(
    ({ auth }, id) => auth.users.enable({ id }),
    () => 'is enabled',
  ),
  unlock: change(
    ({ auth }, id) => auth.lockout.unlock(id).then(() => undefined),
    () => 'is not locked',
  ),
  'reset-factors': change(
    ({ auth }, id) => auth.resetSecondFactors(id).then(() => undefined),
    () => 'has no authenticator app or passkey, and is signed out',
  ),
  remove: change(
    async ({ auth, core, settings }, id) => {
      await requireRemovalOptions(core, settings);
      await auth.users.remove({ id });
      return undefined;
    },
    () => 'has been removed',
  ),
};

/** Writes as a server would, and so waits until every running one has heard of the change. */
export async function runUsersCommand(name: keyof typeof commands, args: string[], flags: UserFlags): Promise<void> {
  const { core, settings, start } = await openDatabase(flags.config, {
    ifMissing: name === 'add' ? 'make' : 'refuse',
    isCommand: true,
  });
  const auth = await start({ background: false });
  try {
    const [json, lines] = await commands[name]({ auth, core, settings, flags }, ...(args as [string, string]));
    console.log(flags.json ? printableJson(json, 2) : lines.map(printable).join('\n'));
  } finally {
    await auth.close();
  }
}
