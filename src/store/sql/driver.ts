import {
  type CompiledQuery,
  type DialectAdapter,
  DummyDriver,
  type Expression,
  Kysely,
  type QueryCompiler,
  type SqlBool,
  sql,
} from 'kysely';
import { AuthError } from '../../core/errors.js';
import type { Finding } from '../../core/finding.js';
import type { ColumnType } from '../contract.js';

export interface Statement extends Pick<CompiledQuery, 'sql' | 'parameters'> {
  /** It is worth having the server keep its plan. */
  readonly isFrequent?: boolean;
}

/** A row's values, in the order in which they were selected. */
export type Row = readonly unknown[];

/** How one of the contract's types is kept. Neither function sees `null`. */
export interface Codec {
  /** The types that can hold it, as `Existing.typeOf` names them. */
  sqlTypes: readonly [string, ...string[]];
  /** How to declare a column of it, where that takes more than its name. */
  declare?(indexed: boolean): string;
  /** What to select, where the driver's own reading depends on its settings. */
  select?(column: Expression<unknown>): Expression<unknown>;
  encode(value: unknown): unknown;
  decode(value: unknown): unknown;
}

/** A table as the database has it. */
export interface Existing {
  readonly columns: string[];
  typeOf(column: string): string | undefined;
  hasOtherCollation(column: string): boolean;
  hasIndex(name: string): boolean;
}

export type Builder = Kysely<Record<string, Record<string, unknown>>>;

/**
 * All that differs between SQL databases. A write that a unique index refuses rejects with a bare `Duplicate`,
 * and a database that cannot be reached with `unavailable`.
 */
export interface Driver {
  readonly local: boolean;
  readonly sql: Builder;
  readonly codecs: Readonly<Record<ColumnType, Codec>>;
  /** Whether it has to be told to sort `null` first. */
  readonly nullsLast: boolean;
  /** Whether a WITH clause may hold insertions. */
  readonly insertsInWith?: boolean;
  /** An expression for the time by the database's clock, in seconds since 1970. */
  readonly epochNow: string;
  /** Many values as one JSON list, in which each is as its codec reads it. For a driver that pays for each column of each result. */
  asList?(values: readonly Expression<unknown>[]): Expression<unknown>;
  listIncludes(column: string, item: string): Expression<SqlBool>;
  /** A text, such that LIKE finds lower-case ASCII letters in it whatever their case and the database's locale. */
  lowerAscii(text: Expression<unknown>): Expression<unknown>;
  charLength(text: Expression<unknown>): Expression<unknown>;
  /** What follows a column's name in an index. `found` is its type, if the column is there already. */
  indexSuffix(column: { key: string; type: ColumnType }, found: string | undefined): string;

  /** An urgent statement goes ahead of those that wait for a connection. */
  all(statement: Statement, isUrgent?: boolean): Promise<Row[]>;
  /** The statement that deletes up to so many of the rows that match. It deletes fewer only if there are no more. */
  deleteSome(table: string, where: Expression<SqlBool>, most: number): Statement;
  /** Gives the number of rows that matched. */
  write(statement: Statement): Promise<number>;
  /** Adds to a column of the one row that matches, and gives the sum. */
  add(table: string, column: string, amount: number, where: Expression<SqlBool>): Promise<number | undefined>;

  /** Runs statements in a transaction that is rolled back. It rejects as committing them would. */
  rehearse(statements: readonly Statement[]): Promise<void>;
  violatesForeignKey(error: unknown): boolean;
  lacksPrivilege?(error: unknown): boolean;
  /** The statement that closes a table to the public, if it is open or, where it is still to be made, would be. */
  protection?(table: string, exists: boolean): Promise<Statement | undefined>;
  review?(tables: readonly string[]): Promise<Finding[]>;
  describe(table: string): Promise<Existing | null>;
  /** Runs work for start-up while no other process does, with no limit on its time. Where it can, it undoes work that fails. */
  exclusively(work: () => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/** Kysely only writes the statements. The drivers run them, each with its own deadlines and error codes. */
export function createBuilder(adapter: DialectAdapter, compiler: QueryCompiler): Builder {
  return new Kysely({
    dialect: {
      createAdapter: () => adapter,
      createQueryCompiler: () => compiler,
      createDriver: () => new DummyDriver(),
      createIntrospector: () => ({
        getSchemas: async () => [],
        getTables: async () => [],
        getMetadata: async () => ({ tables: [] }),
      }),
    },
  });
}

/** For a deletion's error. */
export const rethrowIfReferenced =
  (driver: Driver) =>
  (error: unknown): never => {
    throw driver.violatesForeignKey(error) ? new AuthError('still_referenced', { cause: error }) : error;
  };

export const same = (value: unknown) => value;

/** From rows of a column's name, its type and its collation where that is not Doorward's, and rows of an index's name. */
export function existingOf(
  columns: readonly Row[],
  indexes: readonly Row[],
  normalize: (name: string) => string,
): Existing | null {
  if (columns.length === 0) return null;
  const types = new Map(columns.map(([name, type]) => [normalize(String(name)), String(type).toUpperCase()]));
  const names = new Set(indexes.map(([name]) => String(name)));
  return {
    columns: columns.map(([name]) => String(name)),
    typeOf: (column) => types.get(normalize(column)),
    hasOtherCollation: (column) =>
      columns.some(([name, , collation]) => collation && normalize(String(name)) === normalize(column)),
    hasIndex: (name) => names.has(name),
  };
}

/** The statement behind `add`, for a database that has RETURNING. */
export function addReturning(
  builder: Builder,
  ...[table, column, amount, where]: Parameters<Driver['add']>
): Statement {
  return builder
    .updateTable(table)
    .set({ [column]: sql`${sql.id(column)} + ${amount}` })
    .where(where)
    .returning(column)
    .compile();
}
