import { z } from 'zod';
import type { Session } from '../sessions/session.js';
import { type Input, lenientInputOf } from './input.js';

const page = z.object({
  limit: z.int().min(1).max(1000).optional(),
  after: z
    .string()
    .regex(/^\d{1,15}\.\S{1,255}$/)
    .optional(),
});

/** For compatibility, these routes ignore an unknown parameter, and the client’s calls take any object. */
export const sessionsPageInput: Input<z.output<typeof page>, z.input<typeof page> | object> = lenientInputOf(page);

type Listed = Pick<Session, 'id' | 'lastUsedAt'>;

/** Its order as text is that of the list, from its end. */
const cursorOf = ({ lastUsedAt, id }: Listed) => `${String(lastUsedAt.getTime()).padStart(15, '0')}.${id}`;

/** A page of a user's sessions, the last used first. `next` is there only if more follow. */
export function pageOfSessions<Each extends Listed>(
  all: readonly Each[],
  { limit = 1000, after }: z.output<typeof page>,
): { sessions: Each[]; next?: string } {
  const rest = after ? all.filter((each) => cursorOf(each) < after) : all;
  const last = rest.length > limit && rest[limit - 1];
  return { sessions: rest.slice(0, limit), ...(last && { next: cursorOf(last) }) };
}
