import type { Actor } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { createEvent, type Events } from '../core/events.js';
import { faults } from '../core/input.js';
import { newStamp } from '../core/tokens.js';
import type { Fields } from '../fields/fields.js';
import { asStored } from '../fields/validate.js';
import { type Collection, Duplicate, type Store } from '../store/contract.js';
import { revise } from '../store/revise.js';
import type { Ending } from './acts.js';
import { acts } from './acts.js';
import type { CacheInvalidation } from './cache-invalidation.js';
import { type CommitExtensions, type Commits, createCommits, type Reporting } from './commits.js';
import { differencesOf } from './differences.js';
import type { Journal } from './journal.js';
import { createUpdateMetadata, type UpdateMetadata } from './metadata.js';
import type { Preparation, Prepared } from './prepare.js';
import { createViews, isActive, type UserRecord, usersSpec, type Views } from './record.js';
import { firstStamp, nativeStamp, nextStamp } from './session-stamps.js';
import type { BaseUser, Model } from './user.js';
import type { UserExport } from './user-export.js';

export interface UserEvents<M extends Model> {
  'user.created': { user: M['user'] };
  /** Any change but bookkeeping, such as the count of sign-ins. */
  'user.updated': { user: M['user']; previous: M['user'] };
}

/** What Doorward itself sets, which needs no validation. */
export type SystemFields = Partial<Omit<BaseUser, 'id'>>;

/** Takes the raising of an event, to run it later. A listener must not run under a lock that it may need itself. */
export type Defer = (raise: () => Promise<unknown>) => void;

export interface SaveOptions extends Omit<Reporting, 'isSilent' | 'isUncommitted'> {
  defer?: Defer | undefined;
  /** The write happens only if this holds at the moment of writing. */
  onlyIf?: (current: UserRecord) => boolean;
  systemFields?: (current: UserRecord) => SystemFields;
  /** What to end beside what the change of the record ends, for an act that the record does not show. */
  ends?: readonly Ending[];
  /** The one session that outlives this write, if it was alive before it. A successor takes its place. */
  keepSession?: { id: string; stamp: string; successorId?: string };
}

/** Stores a user, and says what was there before: `null` for a new one. Gives `null` if it stored nothing. The storing itself goes through `commit`. */
type Persist = (commit: Commits) => Promise<{
  before: UserRecord | null;
  /** Left out: it is read back, since a Mongoose model's defaults and hooks may have added to what was written. */
  after?: UserRecord;
} | null>;

type WriteOptions = Omit<Reporting, 'since'> & Pick<SaveOptions, 'defer'>;

/** The one write path. Nothing else writes to the users' collection, but for the erasure of a user. */
export interface Users extends Preparation, Views {
  readonly collection: Pick<Collection<UserRecord>, 'name' | 'get' | 'getMany' | 'find' | 'count' | 'delete'>;
  readonly events: Events;
  /**
   * Everything around the storing of a user: the checks before it, and the journal, the cache and the events.
   * `insert` and `save` go through it, and so does a Mongoose document, which stores itself in `persist`.
   */
  write(id: string, values: Prepared | null, persist: Persist, options?: WriteOptions): Promise<UserRecord | null>;
  /** A new user's record, with its defaults and stamps. */
  draft(values: Prepared | null, systemFields?: SystemFields & { id?: string }): Promise<UserRecord>;
  /** The values, with the stamps that they call for. */
  amend(current: UserRecord, values: Prepared): Partial<UserRecord>;
  /** @throws `taken` for a login that another user holds in another field */
  refuseShadowing(id: string, values: Prepared | null): Promise<void>;
  get(id: string): Promise<UserRecord | null>;
  export(record: UserRecord): Promise<UserExport>;
  /** @throws `taken` */
  insert(
    values: Prepared | null,
    systemFields?: SystemFields & { id?: string },
    options?: Pick<SaveOptions, 'by' | 'alsoDone' | 'alsoRaised' | 'notices'>,
  ): Promise<UserRecord>;
  /** For an import: inserts all the drafts that it can, and gives each one's conflict. It raises no event. */
  insertMany: Collection<UserRecord>['insertMany'];
  /**
   * Changes a user in one atomic write, which also replaces the stamps where that is due.
   * Gives `null` if the user is gone or `onlyIf` does not hold.
   * @throws `taken`
   */
  save(id: string, values: Prepared | null, options?: SaveOptions): Promise<UserRecord | null>;
  updateMetadata: UpdateMetadata;
}

export interface UserExtensions extends CommitExtensions {
  /** Called after each change of a user, before the call that made it returns. */
  afterUserSaved: readonly ((before: UserRecord, after: UserRecord, defer: Defer) => Promise<unknown>)[];
}

interface Parts {
  store: Store;
  fields: Fields;
  preparation: Preparation;
  cacheInvalidation: CacheInvalidation;
  journal: Journal;
  removing(
    record: UserRecord,
    by: Actor | undefined,
    write: (defer: Defer) => Promise<UserRecord[]>,
  ): Promise<UserRecord[]>;
  exportUser: Users['export'];
  extensions: () => UserExtensions;
  now: () => number;
}

export function createUsers(options: { usersTable?: string; defaultRoles: readonly string[] }, parts: Parts): Users {
  const { store, fields, preparation, cacheInvalidation, journal, extensions, now } = parts;
  const collection = store.collection(usersSpec(fields, options));
  const views = createViews(fields);
  const commitOf = createCommits({ collection, fields, views, journal, extensions });
  const created = createEvent<UserEvents<Model>['user.created']>();
  const updated = createEvent<UserEvents<Model>['user.updated']>();

  /** No index spans two fields, and a login that another user holds in another field would hide one of them at sign-in. */
  async function refuseShadowing(id: string, values: Prepared | null): Promise<void> {
    for (const field of fields.logins.filter(({ name }) => values?.[name])) {
      for (const other of fields.logins.filter((each) => each !== field && each.address === field.address)) {
        const owner = await collection.get(other.name, await asStored(other, values?.[field.name] as string));
        if (owner && owner.id !== id) throw taken([field.name]);
      }
    }
  }

  async function draft(values: Prepared | null, systemFields?: SystemFields & { id?: string }): Promise<UserRecord> {
    const time = new Date(now());
    const isBarred = [values, systemFields].some((given) => given?.disabledAt || given?.deletedAt);
    const record = {
      id: (values?.id as string | undefined) ?? systemFields?.id ?? store.newId(),
      roles: systemFields?.guest ? [] : [...options.defaultRoles],
      permissions: [],
      guest: false,
      locale: null,
      confirmedAt: null,
      createdAt: time,
      updatedAt: time,
      disabledAt: null,
      deletedAt: null,
      signInCount: 0,
      currentSignInAt: null,
      currentSignInIp: null,
      lastSignInAt: null,
      lastSignInIp: null,
      sessionStamp: isBarred ? newStamp() : firstStamp(time, !values?.id && !systemFields?.id),
      linkStamp: newStamp(),
      keyStamp: newStamp(),
      keptSessionId: null,
      revision: newStamp(),
    };
    return Object.assign(record, systemFields, values, await preparation.initialValues(values ?? {}));
  }

  function amend(current: UserRecord, values: Partial<UserRecord>, options: SaveOptions = {}): Partial<UserRecord> {
    const { ends = [], keepSession } = options;
    const done = differencesOf(fields, options.since ?? current, { ...current, ...values });
    const ended = new Set([...ends, ...done.flatMap(([act]) => acts[act].ends ?? [])]);
    // A query that has replaced a whole document has dropped its stamp, and none would pass for the first.
    if (options.since?.sessionStamp && !current.sessionStamp) ended.add('sessions');
    const isKept = keepSession && holdsSession(current, keepSession);
    return {
      ...values,
      updatedAt: new Date(now()),
      ...(ended.has('sessions') && {
        sessionStamp: nextStamp(current.sessionStamp),
        keptSessionId: isKept ? (keepSession.successorId ?? keepSession.id) : null,
      }),
      ...(ended.has('links') && { linkStamp: newStamp() }),
      ...(ended.has('keys') && { keyStamp: newStamp() }),
    };
  }

  const writeThrough: Users['write'] = async (id, values, persist, options = {}) => {
    await refuseShadowing(id, values);
    const written = await persist(commitOf(options)).catch(rethrowAsTaken);
    const after = written && (written.after ?? (await collection.get('id', id)));
    if (!written || !after) return null;

    const { before } = written;
    if (!before) await created.emit({ user: views.user(after) });
    else {
      const raises: Parameters<Defer>[0][] = [];
      if (!options.isSilent) raises.push(() => updated.emit({ user: views.user(after), previous: views.user(before) }));
      const following = extensions().afterUserSaved.map((follow) =>
        follow(before, after, (raise) => raises.push(raise)),
      );
      await Promise.all([cacheInvalidation.publish([id]), ...following]);
      for (const raise of raises) await (options.defer ? options.defer(raise) : raise());
    }
    return after;
  };

  const write: Users['write'] = async (id, values, persist, options = {}) => {
    const run = (defer = options.defer) => writeThrough(id, values, persist, { ...options, defer });
    const current = values?.deletedAt ? await collection.get('id', id) : null;
    if (!current || current.deletedAt) return run();
    // Setting `deletedAt` is a removal, by whichever call it is done.
    const [marked = null] = await parts.removing(current, options.by, async (defer) =>
      [(await run(defer)) ?? []].flat(),
    );
    return marked;
  };

  return {
    ...preparation,
    ...views,
    collection,
    events: { 'user.created': created, 'user.updated': updated },
    write,
    draft,
    amend,
    refuseShadowing,
    insertMany: collection.insertMany,
    get: (id) => collection.get('id', id),
    export: parts.exportUser,

    async insert(values, systemFields, options) {
      const record = await draft(values, systemFields);
      // An id is chosen beforehand for a visitor who signs up or becomes a guest, and for nobody else.
      if (systemFields?.id) record.sessionStamp = nativeStamp();
      const persist: Persist = (commit) =>
        commit.insert(record, () => collection.insert(record)).then(() => ({ before: null }));
      return (await write(record.id, values, persist, options)) ?? record;
    },

    save(id, values, saveOptions = {}) {
      const { onlyIf, systemFields, since } = saveOptions;
      const persist: Persist = async (commit) => {
        let exists = false;
        const edit = (current: UserRecord) => {
          exists = true;
          if (onlyIf && !onlyIf(current)) return null;
          return amend(current, { ...values, ...systemFields?.(current) }, saveOptions);
        };
        const saved = await revise(collection, id, edit, undefined, commit.change);
        // Whoever removed the user may not have published that yet.
        if (!exists) await cacheInvalidation.publish([id]);
        return saved && { ...saved, before: since ?? saved.before };
      };
      return write(id, values, persist, { ...saveOptions, isSilent: !values && !systemFields && !since });
    },

    updateMetadata: createUpdateMetadata(collection),
  };
}

/** Whether the user's record still vouches for a session. */
export function holdsSession(record: UserRecord, session: { id: string; stamp: string }): boolean {
  return isActive(record) && (session.stamp === record.sessionStamp || session.id === record.keptSessionId);
}

export function taken(names: readonly string[], cause?: unknown): AuthError {
  return new AuthError('taken', {
    fields: Object.fromEntries(names.map((name) => [name, faults.taken])),
    ...(!!cause && { cause }),
  });
}

export function rethrowAsTaken(error: unknown): never {
  throw Duplicate.is(error) ? taken(error.keys, error) : error;
}
