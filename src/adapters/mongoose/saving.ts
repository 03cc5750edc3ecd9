import { isDeepStrictEqual } from 'node:util';
import type { Document, Schema } from 'mongoose';
import { SetupError } from '../../core/errors.js';
import type { Core } from '../../features/services.js';
import { nextRevision } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Layout } from './paths.js';
import type { Finish } from './pausing.js';
import { pausing } from './pausing.js';

/** What the hooks remember of one document. */
interface State {
  /** The core made it, so it has been through the write path already. */
  fromCore?: boolean;
  /** The hashes that it has been given, so that a save that is tried again does not hash them a second time. */
  hashes?: Values;
  /** During a save: what has been checked, and what remains to do once it is written. */
  saving?: { checked: Map<string, unknown>; finish: Finish | undefined };
}

export function stateOf(document: Document<unknown>): State {
  document.$locals.doorward ??= {};
  return document.$locals.doorward as State;
}

/** With `transactionAsyncLocalStorage`, Mongoose passes the session by itself. */
function isInTransaction(document: Document): boolean {
  const implied = Reflect.get(document.db.base, 'transactionAsyncLocalStorage')?.getStore()?.session;
  return !!(document.$session() ?? implied)?.inTransaction();
}

/** Hashes a new password ahead of the save, which then keeps that hash. A password that is a hash already stays as it is. */
export async function hashPassword(document: Document<unknown>, { mapping }: Layout, { users }: Core): Promise<void> {
  const path = mapping.path('password').name;
  const held = () => document.get(path, null, { getters: false });
  const password = held();
  const { fromCore, hashes } = stateOf(document);
  if (fromCore || (password && password === hashes?.password)) return;
  if (!document.isNew) {
    if (!document.isModified(path)) return;
    if (password && password === (await users.get(String(document._id)))?.password) return;
  }
  const prepared = await users.prepare({ password: password ?? null }, 'server', 'change');
  // Another call may have hashed or replaced it meanwhile.
  if (held() !== password) return;
  document.set(path, prepared.password);
  stateOf(document).hashes = { ...stateOf(document).hashes, password: prepared.password };
}

/** Takes `save()` through the one write path: the same validation and hashing, and the stamps in the same write. */
export function joinWritePath(
  schema: Schema,
  { fields, mapping }: Layout,
  coreOf: (document: Document) => Promise<Core>,
): void {
  const properties = ['roles', 'permissions', 'confirmedAt', 'disabledAt', 'deletedAt', 'locale'];
  const writable = [...fields.all.map((field) => field.name), ...properties].map(mapping.path);
  const securityPaths = [
    ...fields.all.filter((field) => field.hashed || field.login || field === fields.contact).map((field) => field.name),
    'disabledAt',
    'deletedAt',
  ].map(mapping.path);
  const hashedFields = fields.all.filter((field) => field.hashed);
  const hashedKeys = hashedFields.map((field) => field.name);
  const raw = (document: Document, path: string) => document.get(path, null, { getters: false }) ?? null;

  function assign(document: Document, values: Partial<UserRecord>): void {
    for (const [path, value] of mapping.encode(values)) {
      if (!isDeepStrictEqual(raw(document, path), value)) document.set(path, value ?? undefined);
      // A path that was not selected looks empty already, and would keep its stored value.
      else if (!document.isNew && value === null) document.markModified(path);
    }
  }

  async function beginWrite(document: Document, { users }: Core): Promise<Finish> {
    const state = stateOf(document);
    const held = mapping.decode(
      document.toObject({ depopulate: true, getters: false, virtuals: false, transform: false, minimize: false }),
    );
    const stored = document.isNew ? null : await users.get(held.id);
    // Replacing a parent object marks the hash inside it as modified, which does not make it a new password.
    const isStoredHash = (key: string) => hashedKeys.includes(key) && held[key] !== null && held[key] === stored?.[key];
    const touched = writable.filter(({ key, name }) =>
      document.isNew ? raw(document, name) !== null : document.isModified(name) && !isStoredHash(key),
    );
    const hashed = Object.entries(state.hashes ?? {}).filter(
      ([key, hash]) => held[key] === hash && touched.some((path) => path.key === key),
    );
    const given = Object.fromEntries(
      touched.filter(({ key }) => !hashed.some(([done]) => done === key)).map(({ key }) => [key, held[key]]),
    );

    const without = hashedFields.filter(({ name }) => hashed.some(([done]) => done === name));
    const checked = await users.check(given, 'server', document.isNew ? 'creation' : 'change', { without });
    const values = await users.hash(checked, 'server');
    Object.assign(values, Object.fromEntries(hashed));
    state.hashes = Object.fromEntries(hashedKeys.map((key) => [key, values[key]]));

    /** Gives the user as they are and as they will be. */
    async function stage(): Promise<{ before: UserRecord | null; after: UserRecord }> {
      // Read again, since hashing takes a while.
      const before = stored && (await users.get(held.id));
      if (before) {
        const changes = users.amend(before, values);
        assign(document, changes);
        return { before, after: { ...before, ...changes } };
      }
      if (!document.isNew) return { before, after: held };
      const createdAt = document.get('createdAt') && { createdAt: held.createdAt };
      const draft = await users.draft(values, { id: held.id, ...createdAt });
      // Like users.add, server code vouches for the address, unless it gives confirmedAt: null.
      const after = {
        ...draft,
        confirmedAt: document.get('confirmedAt') === undefined ? draft.createdAt : held.confirmedAt,
      };
      assign(document, after);
      return { before, after };
    }

    return pausing((paused) => {
      const persist: Parameters<typeof users.write>[2] = async (commit) => {
        const { before, after } = await stage();
        if (!before) await commit.insert(after, paused);
        else
          await commit.change(before, after, async (mark) => {
            assign(document, { revision: nextRevision(before.revision, mark) });
            return paused().then(() => true);
          });
        return { before };
      };
      return users.write(held.id, values, persist, { isUncommitted: isInTransaction(document) });
    });
  }

  schema.pre('save', async function (this: Document) {
    const state = stateOf(this);
    state.saving = undefined;
    const concernsUs = !state.fromCore && (this.isNew || writable.some(({ name }) => this.isModified(name)));
    const finish = concernsUs ? await beginWrite(this, await coreOf(this)) : undefined;
    state.saving = { checked: new Map(securityPaths.map(({ name }) => [name, raw(this, name)])), finish };
  });

  schema.post('save', async function (this: Document) {
    const { saving } = stateOf(this);
    this.$locals.doorward = {};
    await saving?.finish?.();
  });

  schema.post('save', (error: Error, document: Document | null, next: (error: Error) => void) => {
    const finish = document && stateOf(document).saving?.finish;
    if (document) stateOf(document).saving = undefined;
    const goOn = () => next(error);
    Promise.resolve(finish?.(error)).then(goOn, goOn);
  });

  // A hook that runs after Doorward's could otherwise store a password in the clear, or an address under the old stamps.
  // Mongoose asks a document for its changes, or for all of itself, at the last moment before it writes.
  for (const method of ['$__delta', 'toObject'] as const) {
    const own = schema.methods[method];
    schema.method(
      method,
      function (this: Document, ...args: unknown[]) {
        const [late] =
          [...(stateOf(this).saving?.checked ?? [])].find(
            ([name, value]) => !isDeepStrictEqual(raw(this, name), value),
          ) ?? [];
        if (late)
          throw new SetupError(
            `A pre-save hook changed "${late}" after Doorward had checked it. Add the plugin after that hook.`,
          );
        return (own ?? Reflect.get(this.db.base.Model.prototype, method)).apply(this, args);
      },
      { suppressWarning: true },
    );
  }
}
