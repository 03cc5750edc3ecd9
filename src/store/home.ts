import { SetupError } from '../core/errors.js';
import { newStamp } from '../core/tokens.js';
import type { Collection, Note, Stored } from './contract.js';
import type { BaseEngine } from './engine.js';
import { insertIfNew } from './revise.js';

export interface RedisEngine extends BaseEngine {
  /** Its host, port and database number, as this process knows them. */
  readonly address: string;
  /** @throws {SetupError} if its user may not do all that Doorward does */
  expectAccess(): Promise<void>;
  /** By this mark it is recognised under another address. */
  readMark(): Promise<string | null>;
  writeMark(mark: string): Promise<unknown>;
}

/**
 * The database notes where sessions and the change record live. Processes that disagreed on that would not see each
 * other's revocations. With `move`, the place of this process becomes the one, and those collections start empty.
 */
export async function settleHome(
  notes: Collection<Note>,
  redis: RedisEngine | undefined,
  move: false | readonly Pick<Collection<Stored>, 'delete'>[],
): Promise<void> {
  const here = redis ? `Redis at ${redis.address}` : 'the database';
  const fresh = { place: here, mark: newStamp() };
  const own = { id: 'home', value: JSON.stringify(fresh) };
  const noted =
    (await notes.get('id', own.id)) ?? ((await insertIfNew(notes, own)) ? own : await notes.get('id', own.id));
  const { place, mark } = JSON.parse(noted?.value ?? own.value) as typeof fresh;
  const isHere = place === here || (await redis?.readMark()) === mark;

  if (!isHere) {
    if (!move) {
      throw new SetupError(
        `This database keeps its sessions in ${place}, but this process would keep them in ${here}. ` +
          'Give every process the same "redis". To move them, which signs everyone out, stop every process and run "doorward migrate --move-sessions".',
      );
    }
    // Sessions from an earlier stay here may have been ended elsewhere since.
    for (const collection of move) await collection.delete({});
    await notes.update({ id: own.id }, { value: own.value });
  }
  await redis?.writeMark(isHere ? mark : fresh.mark);
}
