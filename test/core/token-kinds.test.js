import { expect, test } from 'vitest';
import { kindOfToken } from '../../src/core/token-kinds.ts';
import { ada, startAuth } from '../support/app.js';

test('every token that Doorward gives out is told for what it is', async () => {
  const { auth } = await startAuth({ users: [ada], jwt: true, apiKeys: true });
  const { token, user } = await auth.signIn(ada);
  const { access_token, refresh_token } = await auth.jwt.exchange(token);
  const tokens = {
    session: token,
    jwt: access_token,
    refreshToken: refresh_token,
    apiKey: (await auth.apiKeys.create(user.id, { name: 'CI' })).key,
    signingKey: (await auth.apiKeys.create(user.id, { name: 'CI', signing: true })).key,
    clientKey: (await auth.clientKeys.create({ name: 'App' })).key,
  };
  expect(Object.values(tokens).map(kindOfToken)).toEqual(Object.keys(tokens));
});

test('a session’s token that begins like a key is a session’s token, and junk is nothing', () => {
  expect(kindOfToken('dwk_'.padEnd(43, 'a'))).toBe('session');
  for (const junk of ['', 'dwk_', 'dwx_'.padEnd(47, 'a'), 'a.'.repeat(5000)]) expect(kindOfToken(junk)).toBeUndefined();
});
