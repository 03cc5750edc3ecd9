import { fold } from '../../core/fold.js';
import type { CollectionSpec, ColumnType, Stored } from '../contract.js';
import { columnsOf, expectDistinct, expectScalar, tableOf, twinOf } from '../engine.js';
import type { Codec, Driver, Row } from './driver.js';

export interface SqlColumn {
  readonly key: string;
  readonly name: string;
  readonly type: ColumnType;
  readonly codec: Codec;
  readonly caseless: boolean;
  /** The column of its folded text. One that is no longer declared is still kept up to date, since its index still stands. */
  twin: string | null;
  /** Whether it has the collation that Doorward declares. A column of the application's making may not. */
  isExact: boolean;
  /** The column to compare, sort and index by. */
  readonly compared: string;
  /** A value as `compared` holds it. */
  comparable(value: unknown): unknown;
}

/** A collection's shape in SQL. */
export interface Table<R extends Stored = Stored> {
  readonly name: string;
  readonly columns: readonly SqlColumn[];
  readonly indexes: readonly { columns: readonly SqlColumn[]; unique: boolean }[];
  readonly expiry: SqlColumn | undefined;
  readonly isUrgent: boolean;
  column(key: string): SqlColumn;
  encode(values: Partial<R>): Record<string, unknown>;
  /** Every column's name, each followed by its twin's. */
  names(): string[];
  /** Whole records, one after the other, in the order of `names`. */
  valuesOf(records: readonly R[]): unknown[];
  decode(row: Row): R;
}

function defineColumn(
  { key, name: path, type, caseless = false }: ReturnType<typeof columnsOf>[number],
  driver: Driver,
): SqlColumn {
  const name = path.replaceAll('.', '_');
  const codec = driver.codecs[type];
  const twin = caseless ? twinOf(name) : null;
  const comparable = (value: unknown) =>
    caseless ? fold(String(expectScalar(key, value))) : codec.encode(expectScalar(key, value));
  return { key, name, type, codec, caseless, twin, isExact: true, compared: twin ?? name, comparable };
}

export function defineTable<R extends Stored>(spec: CollectionSpec<R>, prefix: string, driver: Driver): Table<R> {
  const name = tableOf(spec, prefix);
  const columns = columnsOf(spec).map((column) => defineColumn(column, driver));
  const byKey = new Map(columns.map((column) => [column.key, column]));
  expectDistinct(
    name,
    columns.flatMap((column) => [column.name, column.twin ?? []].flat()),
  );

  function column(key: string): SqlColumn {
    const found = byKey.get(key);
    if (!found) throw new TypeError(`${name} has no column for "${key}".`);
    return found;
  }

  const indexes = (spec.indexes ?? [])
    .map(({ keys, unique = false }) => ({ columns: keys.map(column), unique }))
    .filter((index) => index.columns.every(({ type }) => type !== 'json'));
  const expiry = spec.expiry && column(spec.expiry);
  if (expiry) indexes.push({ columns: [expiry], unique: false });

  // Records that start as copies of one object share its layout, which makes them quick to fill and to read.
  const blank = Object.fromEntries(columns.map(({ key }) => [key, null]));

  return {
    name,
    columns,
    indexes,
    expiry,
    isUrgent: !!spec.urgent,
    column,
    encode(values) {
      const row: Record<string, unknown> = {};
      for (const [key, value] of Object.entries(values)) {
        if (value === undefined) throw new TypeError(`"${key}" of ${name} cannot be set to undefined.`);
        const { name: columnName, codec, twin } = column(key);
        row[columnName] = value === null ? null : codec.encode(value);
        if (twin) row[twin] = value === null ? null : fold(String(value));
      }
      return row;
    },
    names: () => columns.flatMap((each) => (each.twin ? [each.name, each.twin] : each.name)),
    valuesOf(records) {
      const values: unknown[] = [];
      for (const record of records)
        for (const { key, codec, twin } of columns) {
          const value = record[key as keyof R];
          if (value === undefined) throw new TypeError(`"${key}" of ${name} cannot be set to undefined.`);
          values.push(value === null ? null : codec.encode(value));
          if (twin) values.push(value === null ? null : fold(String(value)));
        }
      return values;
    },
    decode(row) {
      const record: Record<string, unknown> = { ...blank };
      let position = 0;
      for (const { key, codec } of columns) {
        const value = row[position++];
        if (value !== null) record[key] = codec.decode(value);
      }
      return record as unknown as R;
    },
  };
}
