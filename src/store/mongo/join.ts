import type { Document } from 'mongodb';
import type { GetJoined, Stored } from '../contract.js';
import { type Access, maxTimeMS } from './backend.js';
import { createFilters } from './filters.js';
import { type Mapping, projectionOf } from './mapping.js';

/** No collection of Doorward's has a path of this name. */
const others = '_others';

/** One aggregation. A reference is always text, and the id that it names may be text or an ObjectId. */
export function createJoin<R extends Stored, Other extends Stored>(
  mapping: Mapping<R>,
  { documents, run, toObjectId }: Access,
  { key, reference }: { key: string; reference: string },
  other: Mapping<Other>,
): GetJoined<R, Other> {
  const { oneOf } = createFilters(mapping, toObjectId);
  const id = { $ifNull: [`$${mapping.path(reference).name}`, ''] };
  const stages = [
    { $addFields: { [others]: [id, { $convert: { input: id, to: 'objectId', onError: id } }] } },
    { $lookup: { from: other.name, localField: others, foreignField: '_id', as: others } },
    { $project: { ...projectionOf(mapping), ...projectionOf(other, `${others}.`) } },
  ];

  return async (values) => {
    const pipeline = [{ $match: oneOf(mapping.path(key), values) }, ...stages];
    return (await run(() => documents.aggregate(pipeline, { maxTimeMS }).toArray())).map((document) => {
      const record = mapping.decode(document);
      const found = (document[others] as Document[]).map(other.decode);
      return [record, found.find((each) => each.id === Reflect.get(record, reference)) ?? null];
    });
  };
}
