import { brand } from '../core/brand.js';
import type { Finding } from '../core/finding.js';

/**
 * What Doorward asks of a database. Each operation is atomic on one record and no flow relies on more, so it orders
 * its writes such that a crash between any two leaves a safe state. Absent values are `null`.
 */

export type ColumnType = 'text' | 'integer' | 'number' | 'boolean' | 'time' | 'json';

export interface Column {
  type: ColumnType;
  /** Its name in storage, where that differs from its key in the record. */
  name?: string;
  /** Text that is kept as written, but compared, sorted and indexed without regard to case. */
  caseless?: boolean;
  /** What a MongoDB document that lacks it holds: the application's own users may be older than Doorward. */
  whenAbsent?: unknown;
  /** A table from an earlier release lacks it, and keeps lacking it while its feature is off. */
  mayBeMissing?: boolean;
  /** Every record has a value in it. */
  required?: boolean;
}

/** Ids and indexed text may be this many characters long, which every database can index. */
export const maxIndexedLength = 255;

export interface Stored {
  id: string;
}

export type Key<R> = keyof R & string;

export interface Index<R> {
  /** Only MongoDB can index a JSON list. The SQL databases leave such an index out. */
  keys: readonly Key<R>[];
  /** A record with `null` in any of the keys conflicts with none. */
  unique?: boolean;
}

export interface CollectionSpec<R extends Stored> {
  /** The store's prefix goes in front, unless `table` gives the whole name. */
  name: string;
  table?: string;
  columns: { [K in Exclude<Key<R>, 'id'>]: ColumnType | Column };
  indexes?: readonly Index<R>[];
  /** The time at which a record ceases to exist; `null` there means never. Only `id` may be reused after it. */
  expiry?: Key<R>;
  /** Losing it lets nobody in, so it lives in Redis where there is one. */
  volatile?: boolean;
  /** Every cached request waits for reads of it, so they go ahead of other statements. */
  urgent?: boolean;
}

export type Scalar = string | number | boolean | Date;

/** Every text that starts with a prefix sorts below the prefix and this. */
export const lastCodePoint = '\u{10FFFF}';

type Test =
  | { oneOf: readonly Scalar[] }
  | { above: Scalar }
  | { upTo: Scalar }
  | { startsWith: string }
  /** For a JSON list of texts. */
  | { includes: string };

/** A comparison other than equality. It is a class so that no parsed input can pose as one. */
export class Match {
  static readonly is = brand(this, 'Match');
  readonly tests: readonly Test[];

  constructor(...tests: Test[]) {
    this.tests = tests;
  }
}

/** Conditions that must all hold. `undefined` and plain objects are errors, never wildcards. */
export type Where<R> = { [K in Key<R>]?: Scalar | null | Match };

export type WhereId<R> = Where<R> & { id: string };

export interface FindOptions<R> {
  /** Text sorts by code point, and `null` comes first. Ties, and everything by default, go by `id`. */
  sort?: Key<R>;
  descending?: boolean;
  limit?: number;
  /** Where the page before ended. */
  after?: { id: string; value: Scalar | null };
  /** It needs the order by `id`. With it a page may be short, and only an empty one is the end. */
  sieve?: Sieve<R> | undefined;
}

/**
 * What a scan looks for, where no index helps. The database may pass over records that cannot match, which is much faster
 * than handing them over. It may also give ones that do not match, so the caller still tests each.
 */
export interface Sieve<R> {
  where: Where<R>;
  /** In lower case. Each must be part of one of the text columns in `keys`, unless one of those holds more than ASCII. */
  words: readonly string[];
  keys: readonly Key<R>[];
}

/** A sieve reads no more records than this at once, so that no statement takes long. The last of them is always given. */
export const sieveSpan = 5000;

export interface Collection<R extends Stored> {
  /** As in its declaration. */
  readonly name: string;
  /** @throws {Duplicate} */
  insert(record: R): Promise<void>;
  /** Inserts all that it can; gives each record's conflict, or `null` for none. */
  insertMany(records: readonly R[]): Promise<(Duplicate | null)[]>;
  /** The record with this value in `id` or another unique column. */
  get(key: Key<R>, value: Scalar): Promise<R | null>;
  /** `get` for many values at once. Gives the records that exist, in any order. */
  getMany(key: Key<R>, values: readonly Scalar[]): Promise<R[]>;
  find(where: Where<R>, options?: FindOptions<R>): Promise<R[]>;
  /** With `atMost` it stops counting there. */
  count(where: Where<R>, options?: { atMost: number }): Promise<number>;
  /**
   * Compare-and-swap: changes the record if all of `where` holds, and says whether it did.
   * @throws {Duplicate}
   */
  update(where: WhereId<R>, changes: Partial<R>): Promise<boolean>;
  /** Makes one change to each of these records that exists. It is not for a column with a unique index. */
  updateEach(ids: readonly string[], changes: Partial<R>): Promise<void>;
  /** Reads and deletes a record. Of any number of callers, one gets it. */
  take(where: WhereId<R>): Promise<R | null>;
  /** Adds `seed[key]` to the record with the seed's id, or inserts the seed. Gives the sum. */
  increment(seed: R, key: Key<R>): Promise<number>;
  /** Many records are deleted in batches. Gives the number deleted, which may include expired records. @throws `still_referenced` */
  delete(where: Where<R>): Promise<number>;
}

/** `getMany`, with each record beside the one that it refers to, if that exists. */
export type GetJoined<R, Other> = (values: readonly Scalar[]) => Promise<[R, Other | null][]>;

/** What `Store.join` needs of a collection. */
export type Readable<R extends Stored> = Pick<Collection<R>, 'getMany'> & { readonly name?: string };

/** A record, by where it is stored. */
export interface RecordName {
  readonly collection: { readonly name: string };
  readonly id: string;
}

/** A record that is to be inserted, with where. */
export interface Insertion {
  readonly collection: { readonly name: string };
  readonly record: Stored;
}

/** A fact about the database as a whole, such as its format. */
export interface Note {
  id: string;
  value: string;
}

export interface Store {
  readonly notes: Collection<Note>;
  /** Whether the database is a file on this machine, and so quick enough to read at every request. */
  readonly local: boolean;
  /** Whether volatile collections live apart from the database. */
  readonly split: boolean;
  /** Declares a collection. It can be used once `prepare` has run. */
  collection<R extends Stored>(spec: CollectionSpec<R>): Collection<R>;
  /** The collection that has been declared under this one's name, if any has. */
  declared<R extends Stored>(spec: CollectionSpec<R> | { name: string }): Collection<R> | undefined;
  /** `declared`, or else what another process, with other features on, has made in the database. */
  found<R extends Stored>(spec: CollectionSpec<R>): Promise<Collection<R> | undefined>;
  /** `found`, after making it where it is missing and the schema may be changed. */
  made<R extends Stored>(spec: CollectionSpec<R>): Promise<Collection<R> | undefined>;
  /**
   * Finds records by a unique `key`, with those of `other` whose id is their `reference`. It takes one statement where both
   * are in one database, and otherwise two look-ups. `other` has no expiry.
   */
  join<R extends Stored, Other extends Stored>(
    collection: Readable<R>,
    on: { key: Key<R>; reference: Key<R> },
    other: Readable<Other>,
  ): GetJoined<R, Other>;
  /**
   * Inserts all of these records or none, in one statement, and says which. Only PostgreSQL has such a statement, so every
   * caller needs another way for `false`. That is also the way to learn why a record was refused.
   */
  insertTogether(insertions: readonly Insertion[]): Promise<boolean>;
  /** The columns that the database has for a declared collection, beyond those of its declaration. */
  undeclared(name: string): Promise<string[]>;
  /** Tries deleting these records in this order, and keeps them all the same. @throws `still_referenced` */
  rehearseDeletion(records: readonly RecordName[]): Promise<void>;
  /** Adds the tables, columns and indexes that are missing, or says why it cannot and changes nothing. */
  prepare(options: { migrate: boolean; moveSessions?: boolean }): Promise<void>;
  /** Whether Doorward has ever prepared this database. */
  exists(): Promise<boolean>;
  /** What `prepare` would add. */
  plan(): Promise<{ lacking: string; sql?: string }[]>;
  /** Ids that one process makes sort in the order of their making. They are no secret. */
  newId(): string;
  /** Frees the space of expired records. The signal stops it between two batches. */
  sweep(signal?: AbortSignal): Promise<void>;
  /** What is amiss in how the database is set up. */
  review(): Promise<Finding[]>;
  /** The time in milliseconds, by the database's own clock. */
  time(): Promise<number>;
  /** Like every operation, it rejects with `unavailable` while the database cannot be reached. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** The version of what is stored. A database that records a later one is refused. */
export const formatVersion = 1;

/** A write that a unique index refused. */
export class Duplicate extends Error {
  static readonly is = brand(this, 'Duplicate');
  override readonly name = 'Duplicate';
  /** The keys of every index in the way, in the order of their declaration, `id` first. */
  readonly keys: readonly string[];

  constructor(keys: readonly string[] = []) {
    super(`Another record has the same ${keys.join(', ') || 'value in an index that is no longer declared'}.`);
    this.keys = keys;
  }
}
