import { isDeepStrictEqual } from 'node:util';
import { v7 as uuid } from 'uuid';
import type { z } from 'zod';
import { isPlainObject } from '../core/json.js';
import { duration, group, switchable } from '../core/options.js';
import { digest } from '../core/tokens.js';
import type { Collection, CollectionSpec, Insertion, Store } from '../store/contract.js';
import { insertIfNew } from '../store/revise.js';
import { scan } from '../store/scan.js';

export const defaultRetention = 7 * 86_400_000;

/** Left out, it gives `undefined`: the process then does as the others on its database do. */
export const eventOptions = switchable(group({ retention: duration.prefault(defaultRetention) }), 'off').optional();

/** An event, as the write that causes it reports it. */
export interface Raised {
  readonly type: string;
  /** What listeners get. It is stored as JSON, which leaves out a user's secret fields. */
  readonly data: object;
  /** Whose data it holds. Of any other user it may hold the id alone. */
  readonly userId?: string | null | undefined;
  /** A durable listener gets the events of one subject in order. Default: `userId`. */
  readonly subject?: string;
  /** Of the events with this key, only the first is stored. */
  readonly once?: string;
}

export interface EventDraft {
  /** Ids sort by time. */
  id: string;
  type: string;
  at: Date;
  data: Record<string, unknown>;
  userId: string | null;
  subject: string | null;
  once: string | null;
}

export interface EventRecord extends EventDraft {
  /** Its place in the order of reading; see `event-order.ts`. */
  batch: number | null;
  keepUntil: Date;
}

/** It has no `expiry`: a reader must be told of what it has missed, so only `trim` deletes. */
export const eventsSpec: CollectionSpec<EventRecord> = {
  name: 'events',
  columns: {
    type: 'text',
    at: 'time',
    data: 'json',
    userId: 'text',
    subject: 'text',
    once: 'text',
    batch: 'integer',
    keepUntil: 'time',
  },
  indexes: [{ keys: ['batch', 'id'] }, { keys: ['userId'] }, { keys: ['once'], unique: true }],
};

/** Stores events. While they are off, it drafts none. */
export interface EventLog {
  readonly collection: Collection<EventRecord>;
  isOn(): boolean;
  /** Makes events ready for `write`. A change gives them to the journal instead. */
  draft(raised: readonly Raised[]): EventDraft[];
  /** It may be repeated. */
  write(drafts: readonly EventDraft[]): Promise<void>;
  /** What `write` would insert. Whoever inserts that instead calls `noteWritten`. */
  insertionsOf(drafts: readonly EventDraft[]): Insertion[];
  noteWritten(): void;
  /** Calls back after this process has stored events. */
  onWritten(callback: () => void): void;
  /** Leaves only ids in a user's events. */
  forget(userId: string): Promise<void>;
  /** Says in the database that events are on, or learns from it whether they are. A command says nothing. */
  agree(how: { isCommand: boolean }): Promise<void>;
}

/** What is left of an erased user's event. */
function leftOf(data: object): Record<string, unknown> {
  const ids = Object.fromEntries(
    Object.entries(data).flatMap(([key, value]): [string, unknown][] => {
      if (isPlainObject(value)) return 'id' in value ? [[key, pickIds(value)]] : [];
      return /^id$|Id$/.test(key) ? [[key, value]] : [];
    }),
  );
  return { ...ids, erased: true };
}

/** Not by the mark alone, since a plugin's payload may have an `erased` of its own. */
export const isErased = (data: object) => isDeepStrictEqual(asJson(data), leftOf(data));

// Not whatever ends in "Id", since an application's own field may.
const pickIds = ({ id, userId, tenantId }: Record<string, unknown>) => asJson({ id, userId, tenantId });

const asJson = (data: object): Record<string, unknown> => JSON.parse(JSON.stringify(data));

const noteId = 'events';

export function createEventLog(
  options: z.output<typeof eventOptions>,
  { store, now }: { store: Store; now: () => number },
): EventLog {
  // Declared even when off, so that what was stored before is still erased and trimmed.
  const collection = store.collection(eventsSpec);
  const callbacks: (() => void)[] = [];
  let retention = options ? options.retention : undefined;

  function recordsOf(drafts: readonly EventDraft[]): EventRecord[] {
    const keepUntil = new Date(now() + (retention ?? defaultRetention));
    return drafts.map((draft) => ({ ...draft, batch: null, keepUntil }));
  }

  function noteWritten(): void {
    for (const callback of callbacks) callback();
  }

  /** The note lapses, so that taking the option away everywhere ends the storing. */
  async function announce(retention: number, noted: string | undefined): Promise<void> {
    const lapsesOn = Math.floor((now() + Math.max(retention, defaultRetention)) / 86_400_000) + 1;
    const value = JSON.stringify({ retention, lapsesAt: lapsesOn * 86_400_000 });
    if (value !== noted && !(await insertIfNew(store.notes, { id: noteId, value })))
      await store.notes.update({ id: noteId }, { value });
  }

  return {
    collection,
    isOn: () => retention !== undefined,
    onWritten: (callback) => void callbacks.push(callback),
    insertionsOf: (drafts) => recordsOf(drafts).map((record) => ({ collection, record })),
    noteWritten,

    draft: (raised) =>
      retention === undefined
        ? []
        : raised.map(({ type, data, userId = null, subject = userId, once = null }) => ({
            id: uuid(),
            type,
            at: new Date(now()),
            data: asJson(data),
            userId,
            subject,
            // It may hold an id, which by itself can be as long as an index allows.
            once: once && digest(once),
          })),

    async write(drafts) {
      if (drafts.length === 0) return;
      await collection.insertMany(recordsOf(drafts));
      noteWritten();
    },

    async forget(userId) {
      // Without `once`, since another user may be given the same id.
      for await (const { id, data } of scan(collection, { userId }))
        if (!isErased(data)) await collection.update({ id }, { data: leftOf(data), once: null });
    },

    async agree({ isCommand }) {
      if (options === false || (options && isCommand)) return;
      const noted = (await store.notes.get('id', noteId))?.value;
      if (options) return announce(options.retention, noted);
      const others: { retention: number; lapsesAt: number } | undefined = noted && JSON.parse(noted);
      retention = others && others.lapsesAt > now() ? others.retention : undefined;
    },
  };
}
