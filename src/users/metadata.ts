import type { Collection, Scalar } from '../store/contract.js';
import { nextRevision, revise } from '../store/revise.js';
import type { UserRecord } from './record.js';

/** Gives the changes, or `null` to decline. */
type Edit = (current: UserRecord) => Partial<UserRecord> | null;

/**
 * Bookkeeping: it leaves the stamps and `updatedAt` alone, and raises no event. Gives the user as they are afterwards, or
 * `null` if they are gone or `edit` declines. A caller who has read the user gives that record in place of the id, which
 * saves a round trip. Its `edit` may then set no JSON column.
 */
export type UpdateMetadata = (target: string | UserRecord, edit: Edit) => Promise<UserRecord | null>;

/** An application's own query, or an edit in the database, changes these with no new revision. */
const guarded = ['revision', 'sessionStamp', 'disabledAt', 'deletedAt'];

export function createUpdateMetadata(collection: Collection<UserRecord>): UpdateMetadata {
  const readAndWrite = async (id: string, edit: Edit) => (await revise(collection, id, edit))?.after ?? null;

  return async (known, edit) => {
    if (typeof known === 'string') return readAndWrite(known, edit);
    const { id } = known;
    const edits = edit(known);
    if (!edits) return readAndWrite(id, edit);

    const unchanged = [...guarded, ...Object.keys(edits)].map((key) => [key, known[key] as Scalar | null]);
    const changes = { ...edits, revision: nextRevision(known.revision) };
    const [isStored, current] = await Promise.all([
      collection.update({ ...Object.fromEntries(unchanged), id }, changes),
      collection.get('id', id),
    ]);
    if (!isStored) return readAndWrite(id, edit);
    return current && edit(current) && { ...current, ...changes };
  };
}
