import { expect, onTestFinished, test, vi } from 'vitest';
import { ada, days, startAuth } from '../support/app.js';

test('a process whose system clock is ahead of the database’s sweeps nothing, and says why', async () => {
  const { auth, db, logs, users } = await startAuth({ users: [ada], guests: true, now: undefined });
  await auth.sessions.create(users[0].id);
  await auth.signInAsGuest();
  await auth.sweep();
  const before = await db.dump();
  expect(logs.filter(({ level }) => level === 'error')).toEqual([]);

  const systemClock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + days(400));
  onTestFinished(() => systemClock.mockRestore());
  await auth.sweep();
  systemClock.mockRestore();

  expect(await db.dump()).toEqual(before);
  expect(logs.at(-1)).toMatchObject({ level: 'error', message: expect.stringContaining('system clock is ahead') });
  expect(logs.at(-1).seconds / 86_400).toBeCloseTo(400);
});
