import { SetupError } from '../../core/errors.js';
import { fold } from '../../core/fold.js';
import { type ColumnType, Duplicate } from '../contract.js';
import { holdsDuplicates } from '../duplicates.js';
import { duplicated, retyped, type Step, twinOf } from '../engine.js';
import { codeOf, notPermitted } from '../failures.js';
import { indexName } from '../index-name.js';
import { type Access, isDuplicate } from './backend.js';
import { allOf } from './filters.js';
import { indexesOf, listIndexes, serves } from './indexes.js';
import { type Mapping, type Path, valueAt } from './mapping.js';

const bsonTypes: Partial<Record<ColumnType, string>> = {
  text: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'bool',
  time: 'date',
};

const isFilled = ({ name }: Path) => ({ [name]: { $ne: null } });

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
  const existing = await listIndexes(documents);
  mapping.isExact = !existing.some(({ name, collation }) => name === '_id_' && collation);
  for (const path of mapping.paths)
    if (existing.some(({ name }) => name === indexName(mapping.name, [twinOf(path.name)], true)))
      path.twin = twinOf(path.name);

  const lacking = indexesOf(mapping).filter((index) => !existing.some((found) => serves(found, index)));
  return lacking.map((index) => {
    const { paths, keys, options } = index;
    const { name, unique } = options;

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
      await documents.createIndex(keys, options).catch(async (error) => {
        if (isDuplicate(error)) throw duplicated(mapping.name, paths);
        // 13 is Unauthorized; 85 and 86 are conflicts with an index that is there.
        if (codeOf(error) === '13') throw notPermitted(`the index ${name}`, error);
        if (!['85', '86'].includes(codeOf(error))) throw error;
        if ((await listIndexes(documents)).some((found) => serves(found, index))) return;
        throw new SetupError(`The index ${name} cannot be made beside one that ${mapping.name} has: ${error.message}`);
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
      throw Duplicate.is(error) ? duplicated(mapping.name, [path]) : error;
    });
  }
}
