import { expect, test } from 'vitest';
import { ada, days, secret, startAuth } from '../support/app.js';
import { codeAt } from '../support/totp.js';

const next = 'the next secret, which is long enough';
const seed = 'GEZDGNBVGY3TQOJQ';
const features = { totp: true, apiKeys: true };
const brokenMail = { send: () => Promise.reject(new Error('The mailbox is full')) };
const said = ({ logs }) => logs.filter(({ message }) => /secret/i.test(message)).map((log) => [log.level, log.message]);

/** A database with a TOTP seed, a signing key and a mail that has failed for good, all under the first secret. */
async function sealedDatabase() {
  const { auth, db, users, clock } = await startAuth({ ...features, users: [ada], mail: brokenMail });
  await auth.totp.import(users[0].id, seed);
  await auth.apiKeys.create(users[0].id, { name: 'ci', signing: true });
  await auth.forgotPassword(ada.email);
  for (let attempt = 0; attempt < 6; attempt++) await auth.mail.flush().then(() => clock.advance(days(0.25)));
  await auth.close();
  return db;
}

test('start-up says nothing of a single secret that opens everything', async () => {
  expect(said(await startAuth({ ...features, db: await sealedDatabase() }))).toEqual([]);
});

test('start-up counts what a secret that was dropped too early has taken with it', async () => {
  expect(said(await startAuth({ ...features, db: await sealedDatabase(), secret: next }))).toEqual([
    ['error', expect.stringMatching(/^1 unsent mail, 1 signing API key, and 1 TOTP seed cannot be opened/)],
  ]);
});

test('one sweep frees the old secret, also from the data of features that are off, and start-up says so', async () => {
  const db = await sealedDatabase();
  const rotating = await startAuth({ db, secret: [next, secret] });
  expect(said(rotating)).toEqual([['info', expect.stringMatching(/^Secret 2 is still needed by 1 unsent mail, 1 s/)]]);
  await rotating.auth.sweep();
  expect(said(await startAuth({ db, secret: [next, secret] }))).toEqual([
    ['info', expect.stringMatching(/^Nothing that is stored needs secret 2/)],
  ]);

  const rotated = await startAuth({ ...features, db, secret: next });
  expect(said(rotated)).toEqual([]);
  const { challenge } = await rotated.auth.signIn(ada).catch((error) => error);
  const { user } = await rotated.auth.signInWithSecondFactor({ challenge, code: codeAt(seed, rotated.clock.now()) });
  expect(user.email).toBe(ada.email);
});
