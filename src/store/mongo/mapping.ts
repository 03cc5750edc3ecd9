import { isObject } from '../../core/built-ins.js';
import { fold } from '../../core/fold.js';
import { isPlainObject } from '../../core/json.js';
import type { CollectionSpec, Column, Stored } from '../contract.js';
import { columnsOf, expectDistinct, tableOf, twinOf } from '../engine.js';

export interface Path extends Column {
  readonly key: string;
  /** Dotted, for a nested one. */
  readonly name: string;
  /** As in SQL, one that is no longer declared is kept up to date while its index stands. */
  twin: string | null;
  /** The path to compare, sort and index by. */
  readonly compared: string;
}

/** A collection's shape as documents. Absent values are left out of them. */
export interface Mapping<R extends Stored = Stored> {
  readonly name: string;
  readonly paths: readonly Path[];
  readonly indexes: readonly { paths: readonly Path[]; unique: boolean }[];
  readonly expiry: Path | undefined;
  /** The application searches and sorts the users, and may write them too. */
  readonly isUsers: boolean;
  /** Whether it compares text by code point. A collection of the application's making may have a collation. */
  isExact: boolean;
  path(key: string): Path;
  /** Dotted paths with their values, `null` for absent. The id is not among them. */
  encode(values: Partial<R>): [string, unknown][];
  decode(document: Document): R;
}

type Document = Record<string, unknown>;

export const isObjectIdText = (id: string) => /^[0-9a-f]{24}$/.test(id);

export const isObjectId = (value: unknown): value is { toHexString(): string } =>
  isObject(value) && '_bsontype' in value && value._bsontype === 'ObjectId';

/** Asks for the declared paths alone. `prefix` leads to them where the document lies inside another. */
export const projectionOf = ({ paths }: Pick<Mapping, 'paths'>, prefix = '') =>
  Object.fromEntries(paths.map(({ name }) => [prefix + name, 1]));

export function valueAt(document: Document, path: string): unknown {
  return path.split('.').reduce<unknown>((value, key) => (value as Document | null | undefined)?.[key], document);
}

export function nest(entries: readonly [string, unknown][]): Document {
  const document: Document = {};
  for (const [path, value] of entries.filter(([, each]) => each !== null)) {
    const keys = path.split('.');
    const parent = keys
      .slice(0, -1)
      .reduce<Document>((level, key) => Object.assign(level, { [key]: { ...Object(level[key]) } })[key], document);
    parent[keys.at(-1) as string] = value;
  }
  return document;
}

/** Copies a value with its keys renamed at every level. The application's own ids in it become text. */
function withKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => withKeys(item, rename));
  if (!isPlainObject(value)) return isObjectId(value) ? value.toHexString() : value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) => (item === undefined ? [] : [[rename(key), withKeys(item, rename)]])),
  );
}

// The server and the driver give keys like these a meaning, so they get a backslash in front.
const escapeKey = (key: string) => key.replace(/^([$\\]|_bsontype$)/, '\\$1');
const unescapeKey = (key: string) => key.replace(/^\\/, '');

export function defineMapping<R extends Stored>(spec: CollectionSpec<R>, prefix: string): Mapping<R> {
  const name = tableOf(spec, prefix);
  const paths = columnsOf(spec).map((column): Path => {
    const own = column.key === 'id' ? '_id' : column.name;
    const twin = column.caseless ? twinOf(own) : null;
    return { ...column, name: own, twin, compared: twin ?? own };
  });
  expectDistinct(
    name,
    paths.flatMap((each) => [each.name, each.twin ?? []].flat()),
  );
  const byKey = new Map(paths.map((each) => [each.key, each]));

  function path(key: string): Path {
    const found = byKey.get(key);
    if (!found) throw new TypeError(`${name} has no path for "${key}".`);
    return found;
  }

  const indexes = (spec.indexes ?? []).map(({ keys, unique = false }) => ({ paths: keys.map(path), unique }));
  const expiry = spec.expiry && path(spec.expiry);
  if (expiry) indexes.push({ paths: [expiry], unique: false });

  return {
    name,
    paths,
    indexes,
    expiry,
    isUsers: spec.name === 'users',
    isExact: true,
    path,
    encode: (values) =>
      Object.entries(values).flatMap(([key, value]): [string, unknown][] => {
        if (value === undefined) throw new TypeError(`"${key}" of ${name} cannot be set to undefined.`);
        const { name: own, twin } = path(key);
        if (key === 'id') return [];
        const stored: [string, unknown] = [own, withKeys(value, escapeKey)];
        return twin ? [stored, [twin, value === null ? null : fold(String(value))]] : [stored];
      }),
    decode(document) {
      const record: Record<string, unknown> = {};
      for (const { key, name: own, whenAbsent = null } of paths)
        record[key] = withKeys(valueAt(document, own) ?? whenAbsent, unescapeKey);
      return record as unknown as R;
    },
  };
}
