import { AuthError } from '../../core/errors.js';
import { invalid } from '../../core/input.js';
import { isPlainObject } from '../../core/json.js';
import { Match } from '../../store/contract.js';
import type { EventRecord } from '../../users/event-log.js';
import type { Context } from './index.js';
import type { StoredEvent } from './stored-event.js';

/** A writer without the application's options, such as a command, takes `email` for an ordinary field even where it is secret. */
export function viewOf({ fields }: Pick<Context, 'fields'>, { id, type, at, data }: EventRecord): StoredEvent {
  const shown = { ...data };
  for (const key of type === 'user.updated' ? ['user', 'previous'] : ['user']) {
    const user = data[key];
    if (isPlainObject(user))
      shown[key] = Object.fromEntries(Object.entries(user).filter(([name]) => fields.get(name)?.privacy !== 'secret'));
  }
  return { id, type, timestamp: at.toISOString(), data: shown } as StoredEvent;
}

// A cursor is the number of a batch, and then the id of the last event that was read of it, if any was.
const cursorForm = /^([1-9]\d{0,14})(?:\.([\da-f-]{36}))?$/;

export const cursorAfterBatch = (batch: number) => String(batch + 1);
export const cursorAfter = ({ batch, id }: EventRecord) => `${batch}.${id}`;

export interface EventPage {
  records: EventRecord[];
  next: string;
}

/** Reads on from a cursor, or from the oldest event that is kept. @throws `cursor_expired`, `invalid_fields` */
export async function readEvents(
  { eventLog, eventOrder }: Pick<Context, 'eventLog' | 'eventOrder'>,
  cursor: string | null,
  limit: number,
): Promise<EventPage> {
  const last = await eventOrder.settle();
  const [, number, id] = cursorForm.exec(cursor ?? cursorAfterBatch(await eventOrder.trimmedUpTo())) ?? [];
  if (!number)
    throw invalid('after', { code: 'invalid_value', message: 'This is no "next" that reading events has given.' });
  const from = Number(number);

  const found = await eventLog.collection.find(
    { batch: new Match({ above: from - 1 }, { upTo: last }) },
    { sort: 'batch', limit: limit + 1, ...(id && { after: { id, value: from } }) },
  );
  // After the read, since the note is written before anything is deleted.
  if (from <= (await eventOrder.trimmedUpTo())) {
    if (cursor === null) return readEvents({ eventLog, eventOrder }, null, limit);
    throw new AuthError('cursor_expired');
  }
  if (from > last + (id ? 0 : 1))
    throw new AuthError('cursor_expired', {
      detail: 'This cursor is ahead of the database, which may have been restored. Read again with no cursor.',
    });

  const records = found.slice(0, limit);
  const [final, following] = [records.at(-1), found[limit]];
  if (!final || !following) return { records, next: cursorAfterBatch(last) };
  // Out of a batch that has been read whole, so that the cursor outlives it.
  return { records, next: following.batch === final.batch ? cursorAfter(final) : String(following.batch) };
}
