import type { GetJoined, Key, Readable, Stored } from './contract.js';

/** A join for any store: the records first, and then those that they refer to. */
export function joinInTurn<R extends Stored, Other extends Stored>(
  collection: Readable<R>,
  { key, reference }: { key: Key<R>; reference: Key<R> },
  other: Readable<Other>,
): GetJoined<R, Other> {
  const idIn = (record: R) => record[reference] as string | null;
  return async (values) => {
    const records = await collection.getMany(key, values);
    const others = await other.getMany(
      'id',
      records.flatMap((record) => idIn(record) ?? []),
    );
    const byId = new Map(others.map((each) => [each.id, each]));
    return records.map((record) => [record, byId.get(idIn(record) ?? '') ?? null]);
  };
}
