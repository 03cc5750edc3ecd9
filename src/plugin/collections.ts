import { faults, invalid } from '../core/input.js';
import { fits } from '../fields/validate.js';
import {
  type Collection,
  type ColumnType,
  maxIndexedLength,
  type Stored,
  type Where,
  type WhereId,
} from '../store/contract.js';
import { insertIfNew } from '../store/revise.js';
import type { Values } from '../users/user.js';
import type { KnownCollection, UserDataSpec } from '../users/user-data.js';
import { rethrowAsTaken } from '../users/users.js';
import type { Plugin, PluginManifest } from './manifest.js';

interface ValueOf {
  text: string;
  integer: number;
  number: number;
  boolean: boolean;
  time: Date;
  json: unknown;
}

/** A table. Every record also has an `id`, which is text. */
export interface CollectionDeclaration {
  /** With `?` a column may be `null`. */
  readonly columns: Readonly<Record<string, ColumnType | `${ColumnType}?`>>;
  /** The columns that hold a user's id, `id` included if it is one; `[]` for none. Records are erased and exported with their user. */
  readonly userKeys: readonly string[];
  /** Each of `userKeys` has one already. */
  readonly indexes?: readonly { readonly keys: readonly string[]; readonly unique?: boolean }[];
  /** A column of the type `time`, after which the record is gone. */
  readonly expiry?: string;
  /** The columns that a user gets when they download their data. Left out: none, and the collection is not named. */
  readonly disclosed?: readonly string[];
}

export type RecordOf<Columns> = { id: string } & {
  -readonly [Name in keyof Columns]: Columns[Name] extends `${infer Type extends ColumnType}?`
    ? ValueOf[Type] | null
    : ValueOf[Columns[Name] & ColumnType];
};

/** A record whose `id` and nullable columns may be left out. */
type New<R> = Partial<R> & { [Name in keyof R as null extends R[Name] ? never : Exclude<Name, 'id'>]: R[Name] };

/** The same on every store. Each operation is atomic on one record. A `where` holds values that must all be equal. */
export interface PluginCollection<R> {
  /** Gives the record, with an id made for it if it had none, or `null` if its id or a unique index is taken. */
  insert(record: New<R>): Promise<R | null>;
  get(id: string): Promise<R | null>;
  /** By default in the order of `id`. */
  find(where: Partial<R>, options?: { sort?: keyof R & string; descending?: boolean; limit?: number }): Promise<R[]>;
  count(where: Partial<R>): Promise<number>;
  /** Changes the record if all of `where` holds, and says whether it did. @throws `taken` */
  update(where: Partial<R> & { id: string }, changes: Partial<Omit<R, 'id'>>): Promise<boolean>;
  /** Gives the number deleted. */
  delete(where: Partial<R>): Promise<number>;
}

const typeOf = (declared: string) => declared.replace('?', '') as ColumnType;
const snakeCase = (name: string) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** How the store and the rules of removal know a plugin's collection. */
function specOf(
  plugin: string,
  name: string,
  { columns, userKeys, indexes = [], expiry, disclosed }: CollectionDeclaration,
): UserDataSpec {
  const [owner] = userKeys;
  const unindexed = userKeys.filter((key) => key !== 'id' && !indexes.some(({ keys }) => keys[0] === key));
  return {
    name: snakeCase(`${plugin}_${name}`),
    columns: Object.fromEntries(Object.entries(columns).map(([key, declared]) => [key, typeOf(declared)])),
    indexes: [...indexes, ...unindexed.map((key) => ({ keys: [key] }))],
    expiry,
    userKeys,
    exported: { unowned: owner === undefined ? {} : owner === 'id' ? undefined : { [owner]: null } },
    disclosed: disclosed && { [`${plugin}.${name}`]: { columns: disclosed } },
  };
}

export function collectionSpecsOf({ name, collections = {} }: PluginManifest): Record<string, UserDataSpec> {
  return Object.fromEntries(
    Object.entries(collections).map(([key, declaration]) => [key, specOf(name, key, declaration)]),
  );
}

export const pluginCollections = (plugins: readonly Plugin[]): KnownCollection[] =>
  plugins.flatMap(({ manifest }) =>
    Object.values(collectionSpecsOf(manifest)).map((spec) => ({ ...spec, feature: manifest.name })),
  );

type Row = Stored & Values;

/** Checks every value first. Databases differ in what they make of a wrong one, and some make do with it. */
export function openCollection(
  collection: Collection<Row>,
  spec: UserDataSpec,
  declaration: CollectionDeclaration,
  newId: () => string,
): PluginCollection<Row> {
  const columns = new Map(Object.entries({ id: 'text', ...declaration.columns }));
  const indexed = new Set(['id', ...(spec.indexes ?? []).flatMap(({ keys }) => keys)]);
  const mistake = (key: string, what: string) => new TypeError(`The column "${key}" of ${spec.name} ${what}.`);

  function declared(key: string): string {
    const type = columns.get(key);
    if (!type) throw mistake(key, 'is not declared');
    return type;
  }

  function checked<Given extends Values>(values: Given): Given {
    for (const [key, value] of Object.entries(values)) {
      const type = declared(key);
      const isRight = value === null ? type.endsWith('?') || type === 'json' : fits[typeOf(type)](value);
      if (!isRight) throw mistake(key, `takes ${type}, and was given something else`);
    }
    return values;
  }

  function storable<Given extends Values>(values: Given): Given {
    for (const [key, value] of Object.entries(checked(values)))
      if (indexed.has(key) && typeof value === 'string' && value.length > maxIndexedLength)
        throw invalid(key, faults.tooLong(maxIndexedLength));
    return values;
  }

  function condition(where: Values): Where<Row> {
    // MongoDB would also match a list that holds the value, and SQL would not.
    for (const [key, value] of Object.entries(checked(where)))
      if (value !== null && typeOf(declared(key)) === 'json')
        throw mistake(key, 'is json, and can be compared only with null');
    return where as Where<Row>;
  }

  return {
    async insert(given) {
      const blanks = Object.fromEntries([...columns.keys()].map((key) => [key, null]));
      const stated = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
      const record = storable({ ...blanks, id: newId(), ...stated });
      return (await insertIfNew(collection, record)) ? record : null;
    },
    get: async (id) => collection.get('id', checked({ id }).id),
    async find(where, { sort = 'id', descending, limit } = {}) {
      if (typeOf(declared(sort)) === 'json') throw mistake(sort, 'is json, which has no order');
      if (limit !== undefined && !(Number.isSafeInteger(limit) && limit > 0))
        throw new TypeError('A limit is a whole number above zero.');
      return collection.find(condition(where), { sort, descending, limit });
    },
    count: async (where) => collection.count(condition(where)),
    async update(where, changes) {
      if ('id' in changes) throw mistake('id', 'cannot be changed');
      return collection
        .update(condition({ id: undefined, ...(where as Values) }) as WhereId<Row>, storable(changes))
        .catch(rethrowAsTaken);
    },
    delete: async (where) => collection.delete(condition(where)),
  };
}
