import { type Actor, actorOf } from '../core/client.js';
import { isAuthError } from '../core/errors.js';
import { fold } from '../core/fold.js';
import type { Field } from '../fields/field.js';
import type { Fields } from '../fields/fields.js';
import { asStored } from '../fields/validate.js';
import type { Admission } from './admission.js';
import type { Hashing } from './hashing.js';
import type { UserRecord } from './record.js';
import type { Values } from './user.js';
import type { Users } from './users.js';

/** Whose password is being tried. */
export interface Subject {
  /** The same for every attempt on one account, and likewise for a login that has no account. */
  key: string;
  record: UserRecord | null;
}

/** Stands around every check of a password: it may refuse or delay the check, and learns its result. */
export type PasswordMiddleware = (subject: Subject, actor: Actor, check: () => Promise<boolean>) => Promise<boolean>;

/**
 * Outermost first. The rate limit has to see the tries at a locked account, and the audit log must not record a password
 * that was never checked.
 */
const stages = ['rateLimit', 'lockout', 'audit'] as const;

export interface CredentialExtensions {
  /** `prepare` is for one that reads something first, which it can then do while the user is being looked up. */
  passwordMiddleware: readonly ({ stage: (typeof stages)[number] } & (
    | { run: PasswordMiddleware }
    | { prepare(actor: Actor): PasswordMiddleware }
  ))[];
}

/** The one place where passwords are checked. */
export interface Credentials {
  /** The account that a person means by a login, and the fields of it that hold that text. */
  identify(typed: string): Promise<Subject & { through: Field[] }>;
  /** The user whose login and password these are. With `field`, the login must be the value of that one. */
  verifyLogin(
    given: { login: string; field?: string | undefined; password: string },
    actor: Actor,
  ): Promise<UserRecord | null>;
  /** Checks hashed fields, in the same time whether or not there is a user. `hashes` stands in for a record's. */
  verify(subject: Subject, given: Readonly<Record<string, string>>, actor: Actor, hashes?: Values): Promise<boolean>;
}

export const userKey = (userId: string) => `user:${userId}`;

export function subjectOf(record: UserRecord): Subject {
  return { key: userKey(record.id), record };
}

export function unknownSubject(login: string): Subject {
  return { key: `login:${login}`, record: null };
}

export function createCredentials({
  fields,
  users,
  hashing,
  admission,
  extensions,
}: {
  fields: Fields;
  users: Users;
  hashing: Hashing;
  admission: Admission;
  extensions: () => CredentialExtensions;
}): Credentials {
  fields.lookUpUsersBy(users.collection.get);
  const middlewareFor = (actor: Actor): PasswordMiddleware[] =>
    stages
      .flatMap((stage) => extensions().passwordMiddleware.filter((each) => each.stage === stage))
      .map((each) => ('run' in each ? each.run : each.prepare(actorOf(actor))));

  /** Swaps on the old hash, so that it cannot undo a change of password, and leaves the stamps alone. */
  async function rehash(record: UserRecord, name: string, password: string): Promise<void> {
    const old = record[name] as string;
    if (!hashing.needsRehash(old)) return;
    try {
      const hash = await hashing.hash(password);
      await users.updateMetadata(record.id, (current) => (current[name] === old ? { [name]: hash } : null));
    } catch (error) {
      // Under load it can wait for the next sign-in.
      if (!isAuthError(error, 'unavailable')) throw error;
    }
  }

  /**
   * Stores a password that the old system has taken, and says whether it is still the user's. The answer may have taken
   * seconds, in which a reset or another first sign-in has replaced the marker.
   */
  async function takeOver(record: UserRecord, name: string, password: string): Promise<boolean> {
    const hash = await hashing.hash(password);
    await users.updateMetadata(record.id, (current) => (current[name] === record[name] ? { [name]: hash } : null));
    const stored = ((await users.get(record.id))?.[name] ?? null) as string | null;
    return stored === hash || (!hashing.isRemote(stored) && hashing.verify(password, stored));
  }

  const identify: Credentials['identify'] = async (typed) => {
    const names = fields.logins.filter(({ address }) => !address);
    // An imported user name may be an address. Whoever has that address comes first.
    const likely = typed.includes('@') ? [...fields.logins.filter(({ address }) => address), ...names] : names;
    const found = await Promise.all(
      (likely.length > 0 ? likely : fields.logins).map(async (field) => {
        const login = await asStored(field, typed);
        return {
          field,
          login: field.address ? login : fold(login),
          record: await users.collection.get(field.name, login),
        };
      }),
    );
    const record = found.find((each) => each.record && !each.record.deletedAt)?.record;
    if (!record) return { ...unknownSubject(found[0]?.login ?? typed), through: [] };
    return {
      ...subjectOf(record),
      through: found.filter((each) => each.record?.id === record.id).map(({ field }) => field),
    };
  };

  async function verify(
    subject: Subject,
    given: Readonly<Record<string, string>>,
    actor: Actor,
    hashes: Values = subject.record ?? {},
    middleware = middlewareFor(actor),
  ): Promise<boolean> {
    async function check(): Promise<boolean> {
      let right = true;
      for (const [name, typed] of Object.entries(given)) {
        const password = await asStored(fields.get(name) as Field, typed);
        right = (await hashing.verify(password, (hashes[name] ?? null) as string | null)) && right;
      }
      return right;
    }

    const wrapped = middleware.reduceRight<typeof check>(
      (inner, run) => () => run(subject, actorOf(actor), inner),
      check,
    );
    if (!(await wrapped())) return false;
    for (const [name, typed] of Object.entries(subject.record ? given : {})) {
      const record = subject.record as UserRecord;
      const password = await asStored(fields.get(name) as Field, typed);
      if (!hashing.isRemote(record[name])) await rehash(record, name, password);
      else if (!(await takeOver(record, name, password))) return false;
    }
    return true;
  }

  return {
    identify,
    verify(subject, given, ...rest) {
      const isRemote = Object.keys(given).some((name) => hashing.isRemote(subject.record?.[name]));
      return (isRemote ? admission.runRemote : admission.run)(() => verify(subject, given, ...rest));
    },
    async verifyLogin({ login, field, password }, actor) {
      async function check(subject: Awaited<ReturnType<typeof identify>>, middleware?: PasswordMiddleware[]) {
        // The attempt counts against the same account whichever field is named, or the counts could be played off against each other.
        const isNamedRight = field === undefined || subject.through.some(({ name }) => name === field);
        const hashes = isNamedRight ? undefined : {};
        return (await verify(subject, { password }, actor, hashes, middleware)) ? subject.record : null;
      }

      const local = await admission.run(async () => {
        const middleware = middlewareFor(actor);
        const subject = await identify(login);
        return hashing.isRemote(subject.record?.password) ? undefined : check(subject, middleware);
      });
      // The user is looked up again, as the password may have been set during the wait.
      return local === undefined ? admission.runRemote(async () => check(await identify(login))) : local;
    },
  };
}
