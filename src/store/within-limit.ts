import { setTimeout as sleep } from 'node:timers/promises';

interface Held {
  readonly id: string;
  readonly createdAt: Date;
}

const longestWait = 2000;

const isBefore = (one: Held, other: Held) =>
  +one.createdAt === +other.createdAt ? one.id < other.id : one.createdAt < other.createdAt;

/**
 * Inserts a record unless that would make more than `max`, however many requests race, and says whether it did.
 * There are no transactions, so it inserts first and counts afterwards: a record stays only once a count that includes it
 * is within the limit. In a crowd the newest withdraw at once, and the oldest wait for them to have gone.
 */
export async function insertWithinLimit(
  own: Held,
  max: number,
  steps: { list(): Promise<readonly Held[]>; insert(): Promise<unknown>; withdraw(): Promise<unknown> },
): Promise<boolean> {
  if ((await steps.list()).length >= max) return false;
  await steps.insert();

  async function hasRoom(): Promise<boolean> {
    const deadline = performance.now() + longestWait;
    for (let pause = 2; performance.now() < deadline; pause = Math.min(pause * 2, 50)) {
      const others = (await steps.list()).filter(({ id }) => id !== own.id);
      if (others.length < max) return true;
      if (others.filter((other) => isBefore(other, own)).length >= max) return false;
      await sleep(pause);
    }
    return false;
  }

  let stays = false;
  try {
    stays = await hasRoom();
  } finally {
    if (!stays) await steps.withdraw();
  }
  return stays;
}
