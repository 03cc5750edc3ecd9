import { isDeepStrictEqual } from 'node:util';
import type { Document, IndexDescriptionInfo } from 'mongodb';
import type { Finding } from '../../core/finding.js';
import type { ColumnType } from '../contract.js';
import { codeOf } from '../failures.js';
import { indexName } from '../index-name.js';
import type { Access } from './backend.js';
import type { Mapping, Path } from './mapping.js';

/**
 * The least value of each type. A unique index that covers only what lies above leaves out `null` as well as what is
 * missing, which a sparse one does not; and the server can tell that a search for one value falls inside it.
 */
const least: Record<ColumnType, unknown> = {
  text: '',
  integer: -Infinity,
  number: -Infinity,
  boolean: false,
  time: new Date('0001-01-01'),
  json: null,
};

export interface MongoIndex {
  paths: readonly Path[];
  keys: Record<string, 1>;
  options: { name: string; unique?: true; partialFilterExpression?: Document };
}

function indexOn({ name: collection }: Mapping, paths: readonly Path[], unique: boolean): MongoIndex {
  const names = paths.map((path) => path.compared);
  const partialFilterExpression = Object.fromEntries(paths.map((path) => [path.compared, { $gte: least[path.type] }]));
  return {
    paths,
    keys: Object.fromEntries(names.map((name) => [name, 1])),
    options: { name: indexName(collection, names, unique), ...(unique && { unique, partialFilterExpression }) },
  };
}

/**
 * Every sort ends with the id, and an index serves a sort only if it does too. A unique index is partial, so it serves only
 * a search for all of its keys. Where there are other searches, it gets an ordinary one beside it.
 */
export function indexesOf(mapping: Mapping): MongoIndex[] {
  const all = mapping.indexes.flatMap(({ paths, unique }) => {
    const sorting = indexOn(mapping, [...new Set([...paths, mapping.path('id')])], false);
    if (!unique) return [sorting];
    return [indexOn(mapping, paths, true), ...(mapping.isUsers || paths.length > 1 ? [sorting] : [])];
  });
  return [...new Map(all.map((index) => [index.options.name, index])).values()];
}

/** Whether an index that exists, perhaps the application's under a name of its own, does the work of this one. */
export function serves(found: IndexDescriptionInfo, { keys, options }: MongoIndex): boolean {
  if (found.name === options.name) return true;
  if (found.collation || found.hidden || !isDeepStrictEqual(Object.entries(found.key), Object.entries(keys)))
    return false;
  const filter = found.partialFilterExpression;
  return options.unique
    ? !!found.unique && (!filter || isDeepStrictEqual(filter, options.partialFilterExpression))
    : !filter && !found.sparse;
}

export function listIndexes(documents: Pick<Access['documents'], 'listIndexes'>): Promise<IndexDescriptionInfo[]> {
  // 26 is NamespaceNotFound: there is no collection until its first index or document.
  return documents
    .listIndexes()
    .toArray()
    .catch((error) => (codeOf(error) === '26' ? [] : Promise.reject(error)));
}

/** To a plain unique index, two documents that both lack a value are duplicates. */
export function reviewIndexes(mapping: Mapping, existing: readonly IndexDescriptionInfo[]): Finding[] {
  const mayBeAbsent = (name: string) =>
    mapping.paths.some((path) => path.name === name && path.key !== 'id' && !path.required);
  return existing
    .filter(
      ({ unique, sparse, partialFilterExpression, key }) =>
        unique && !sparse && !partialFilterExpression && Object.keys(key).every(mayBeAbsent),
    )
    .map(({ name, key }) => ({
      level: 'problem',
      what: `The index ${name} of ${mapping.name} lets only one user be without "${Object.keys(key).join('", "')}". A second, such as a guest, is refused.`,
      advice:
        'Drop it, and take "unique: true" out of the Mongoose schema. Doorward keeps unique fields unique by itself.',
    }));
}
