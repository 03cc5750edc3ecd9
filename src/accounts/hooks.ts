import type { Tenant } from '../access/tenant.js';
import { type Actor, type RequestInfo, requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { callable, group } from '../core/options.js';
import type { Fields } from '../fields/fields.js';
import type { SignInInfo } from '../sessions/session.js';
import { copy, type UserRecord } from '../users/record.js';
import type { AnyModel, Model, Values } from '../users/user.js';
import type { Users } from '../users/users.js';

/** Refuses by returning `false`, or by throwing an `AuthError` that says why. Any other error refuses too, as a 500. */
type Hook<Subject> = (subject: Subject, request: Actor) => unknown;

export interface Hooks<M extends Model = AnyModel> {
  /** Gets the validated values, without the password. It runs whether or not the address has an account. */
  beforeSignUp?: Hook<Partial<M['user']>>;
  /** Runs once the user has been proved, before there is a session. */
  beforeSignIn?: (user: M['user'], request: Actor, signIn: SignInInfo) => unknown;
  /**
   * Gets the validated values that a user is about to change on their own account, without the password. For an email
   * address it runs before the link is mailed, and again when that is used.
   */
  beforeChange?: (changes: Partial<M['user']>, user: M['user'], request: Actor) => unknown;
  /** Runs before anything of a user is deleted, whoever removes them. It may delete the application's own rows. */
  beforeRemove?: Hook<M['user']>;
  /**
   * Runs before a user becomes a member of a tenant, by whatever way. Where the tenant or the account is being made with
   * the membership, it runs before either is stored.
   */
  beforeJoin?: (tenant: Tenant, user: M['user'], roles: string[]) => unknown;
}

export const hookOptions = group({
  beforeSignUp: callable<NonNullable<Hooks['beforeSignUp']>>().optional(),
  beforeSignIn: callable<NonNullable<Hooks['beforeSignIn']>>().optional(),
  beforeChange: callable<NonNullable<Hooks['beforeChange']>>().optional(),
  beforeRemove: callable<NonNullable<Hooks['beforeRemove']>>().optional(),
  beforeJoin: callable<NonNullable<Hooks['beforeJoin']>>().optional(),
}).default({});

/** The application's hooks, and then those of its plugins. */
export type HookExtensions = { [Name in keyof Hooks]-?: readonly NonNullable<Hooks[Name]>[] };

export const extensionsOf = (hooks: Hooks): Partial<HookExtensions> =>
  Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, hook && [hook]]));

/** A copy of the values, as a hook may see them. */
export const withoutHashed = (fields: Fields, values: Values): Values =>
  structuredClone(Object.fromEntries(Object.entries(values).filter(([name]) => !fields.get(name)?.hashed)));

/** Each hook gets a subject of its own, so that none sees what another did to it. */
export async function runHooks<Subject>(
  hooks: readonly Hook<Subject>[],
  subjectOf: () => Subject,
  request: RequestInfo,
): Promise<void> {
  for (const hook of hooks)
    if ((await hook(subjectOf(), requestInfoOf(request))) === false) throw new AuthError('forbidden');
}

/** Lets the application refuse what a user is about to change on their own account. */
export type CheckChange = (changes: Values, record: UserRecord, request: RequestInfo) => Promise<void>;

export function createCheckChange(parts: {
  fields: Fields;
  users: Users;
  extensions: () => HookExtensions;
}): CheckChange {
  const { fields, users, extensions } = parts;
  return async (changes, record, request) => {
    if (Object.keys(changes).every((name) => fields.get(name)?.hashed)) return;
    const hooks = extensions().beforeChange.map(
      (hook): Hook<Values> =>
        (values, info) =>
          hook(values, users.user(record), info),
    );
    await runHooks(hooks, () => withoutHashed(fields, changes), request);
  };
}

/** Lets the application refuse a membership. */
export type CheckJoin = (tenant: Tenant, record: UserRecord, roles: readonly string[]) => Promise<void>;

export function createCheckJoin({ users, extensions }: { users: Users; extensions: () => HookExtensions }): CheckJoin {
  return (tenant, record, roles) =>
    runHooks(
      extensions().beforeJoin.map((hook) => (own: Tenant) => hook(own, users.user(record), [...roles])),
      () => copy(tenant),
      {},
    );
}
