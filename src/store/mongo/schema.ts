import type { Document } from 'mongodb';
import { fold } from '../../core/fold.js';
import { type ColumnType, Duplicate } from '../contract.js';
import { holdsDuplicates } from '../duplicates.js';
import { codeOf, duplicated, retyped, type Step, twinOf } from '../engine.js';
import { indexName } from '../index-name.js';
import { type Access, isDuplicate } from './backend.js';
import { allOf } from './filters.js';
import { type Mapping, type Path, valueAt } from './mapping.js';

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

const bsonTypes: Partial<Record<ColumnType, string>> = {
  text: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'bool',
  time: 'date',
};

const isFilled = ({ name }: Path) => ({ [name]: { $ne: null } });

export async function indexNamesOf({
  documents,
}: {
  documents: Pick<Access['documents'], 'listIndexes'>;
}): Promise<Set<string>> {
  // 26 is NamespaceNotFound: there is no collection until its first index or document.
  const indexes = await documents
    .listIndexes()
    .toArray()
    .catch((error) => (codeOf(error) === '26' ? [] : Promise.reject(error)));
  return new Set(indexes.map((index: Document) => index.name));
}

/** Documents have no declared types, so a path whose declared type has changed is checked against what they hold. */
export async function expectType(mapping: Mapping, path: Path, { documents }: Access): Promise<void> {
  const $type = bsonTypes[path.type];
  const stranger =
    $type &&
    path.key !== 'id' &&
    (await documents.findOne(allOf([isFilled(path), { [path.name]: { $not: { $type } } }])));
  if (stranger) throw retyped(path.key, path.type, `${mapping.name}.${path.name}`, 'of another type in some documents');
}

export async function planIndexes(mapping: Mapping, access: Access): Promise<Step[]> {
  const { documents } = access;
  const existing = await indexNamesOf(access);
  for (const path of mapping.paths)
    if (existing.has(indexName(mapping.name, [twinOf(path.name)], true))) path.twin = twinOf(path.name);

  return mapping.indexes.flatMap(({ paths, unique }) => {
    const name = indexName(
      mapping.name,
      paths.map((path) => path.compared),
      unique,
    );
    if (existing.has(name)) return [];
    const keys = Object.fromEntries(paths.map((path) => [path.compared, 1]));
    const partialFilterExpression = Object.fromEntries(
      paths.map((path) => [path.compared, { $gte: least[path.type] }]),
    );

    async function check(): Promise<void> {
      const rows =
        unique &&
        documents.find(allOf(paths.map(isFilled)), {
          projection: Object.fromEntries(paths.map((path) => [path.name, 1])),
        });
      if (rows && (await holdsDuplicates(paths, rows, (row, position) => valueAt(row, (paths[position] as Path).name))))
        throw duplicated(mapping.name, paths);
    }

    async function apply(): Promise<void> {
      await documents.createIndex(keys, { name, ...(unique && { unique, partialFilterExpression }) }).catch((error) => {
        // 85 is IndexOptionsConflict: the application has the same index under a name of its own.
        if (codeOf(error) !== '85') throw isDuplicate(error) ? duplicated(mapping.name, paths) : error;
      });
    }

    return { lacking: `the index ${name}`, check, apply };
  });
}

export async function fillTwin(mapping: Mapping, path: Path, { documents, run }: Access): Promise<void> {
  for await (const document of documents.find(allOf([isFilled(path), { [path.compared]: null }]), {
    projection: { [path.name]: 1 },
  })) {
    const text = valueAt(document, path.name);
    await run(() =>
      documents.updateOne({ _id: document._id, [path.name]: text }, { $set: { [path.compared]: fold(String(text)) } }),
    ).catch((error) => {
      throw error instanceof Duplicate ? duplicated(mapping.name, [path]) : error;
    });
  }
}
