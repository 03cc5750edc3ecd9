import { isDate } from '../core/built-ins.js';
import { SetupError } from '../core/errors.js';
import type { Finding } from '../core/finding.js';
import type { UrlRules } from '../core/url-settings.js';
import type { Collection, CollectionSpec, Column, ColumnType, GetJoined, Key, Scalar, Stored } from './contract.js';
import type { Observe } from './observed.js';

/** The plain operations that a database supplies. `createCollection` makes the contract out of them. */
export interface Backend<R extends Stored> extends Pick<Collection<R>, 'find' | 'count' | 'updateEach' | 'delete'> {
  /** It may give expired records. */
  getMany(key: Key<R>, values: readonly Scalar[]): Promise<R[]>;
  /** Gives the records that did not go in, because a unique index refused one of them. */
  insert(records: readonly R[]): Promise<readonly R[]>;
  /** As the contract's, but a `Duplicate` need not name its keys. */
  update: Collection<R>['update'];
  /** Gives the sum, or `undefined` if there is no such record. */
  add(id: string, key: Key<R>, amount: number): Promise<number | undefined>;
}

/** One thing that the database lacks. */
export interface Step {
  lacking: string;
  /** The statement that supplies it, in a database that speaks SQL. */
  sql?: string;
  /** Throws a `SetupError` if the stored data rules the step out. Every check runs before any step does. */
  check?(): Promise<void>;
  apply(): Promise<unknown>;
}

/** Something that holds collections. */
export interface BaseEngine {
  declare<R extends Stored>(spec: CollectionSpec<R>): Backend<R>;
  sweep(signal?: AbortSignal): Promise<void>;
  review(): Promise<Finding[]>;
  ping(): Promise<void>;
  close(): Promise<void>;
}

export interface Engine extends BaseEngine {
  /** Whether it is a file on this machine, and so quick enough to read at every request. */
  readonly local: boolean;
  /** Whether a collection can be read yet. */
  has(table: string): Promise<boolean>;
  /** Whether Doorward has made this collection. With a short `prefix`, a table of its name may be the application's own. */
  hasMade<R extends Stored>(spec: CollectionSpec<R>): Promise<boolean>;
  /** The names of a collection's columns. Where documents have no schema, those of the first few. */
  columnsIn(table: string): Promise<string[]>;
  /** `Store.join` in one statement, if these collections allow that. It is asked once the schema is planned, and may give expired records. */
  join?<R extends Stored, Other extends Stored>(
    spec: CollectionSpec<R>,
    on: { key: string; reference: string },
    other: CollectionSpec<Other>,
  ): GetJoined<R, Other> | undefined;
  /** `Store.insertTogether`, where the database can do that. */
  insertTogether?: ((rows: readonly { table: string; record: Stored }[]) => Promise<boolean>) | undefined;
  rehearseDeletion(rows: readonly { table: string; id: string }[]): Promise<void>;
  /** Steps only ever add: nothing is dropped or retyped. */
  plan(): Promise<Step[]>;
  /** Runs the steps of a plan, where another process must not run them at the same time. */
  exclusively(work: () => Promise<void>): Promise<void>;
  /** Fills the folded twins that are missing, as they are in rows from before their column was caseless. */
  fillTwins(): Promise<void>;
  newId(): string;
  time(): Promise<number>;
}

export interface EngineOptions extends UrlRules {
  poolSize?: number | undefined;
  observe?: Observe;
  prefix: string;
  now: () => number;
}

export const tableOf = <R extends Stored>(spec: CollectionSpec<R>, prefix: string) => spec.table ?? prefix + spec.name;

/** No two databases agree on case, so Doorward keeps a folded twin of a caseless column, and they compare its bytes. */
export const twinOf = (column: string) => `${column}_folded`;

export function columnsOf<R extends Stored>(spec: CollectionSpec<R>): (Column & { key: string; name: string })[] {
  return Object.entries<ColumnType | Column>({ id: 'text', ...spec.columns }).map(([key, declared]) => ({
    key,
    name: key,
    ...(typeof declared === 'string' ? { type: declared } : declared),
  }));
}

/** Anything but a scalar in a condition is a caller's mistake, and must never widen a query. */
export function expectScalar(key: string, value: unknown): Scalar {
  if (isDate(value) || typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean')
    return value;
  throw new TypeError(`"${key}" can be compared only with a text, a number, a boolean or a date.`);
}

export function expectDistinct(table: string, names: readonly string[]): void {
  const lowered = names.map((name) => name.toLowerCase());
  const doubled = lowered.find((name, position) => lowered.indexOf(name) !== position);
  if (doubled)
    throw new SetupError(`Two fields would share the column "${doubled}" of ${table}. Give one another "column".`);
}

export function retyped(key: string, needed: string, column: string, found: string): SetupError {
  return new SetupError(
    `"${key}" needs a column of type ${needed}, but ${column} is ${found}. ` +
      'Doorward never retypes a column: restore the old type, or give the field a new "column". Nothing was changed.',
  );
}

export function duplicated(table: string, columns: readonly { key: string; caseless?: boolean }[]): SetupError {
  const keys = columns.map(({ key }) => `"${key}"`).join(' with ');
  const how = columns.some((column) => column.caseless) ? ', if case is ignored' : '';
  return new SetupError(
    `${keys} cannot be unique: ${table} holds duplicate values${how}. Make them differ and start again. Nothing was changed.`,
  );
}
