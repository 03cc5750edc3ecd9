import { expect, test } from 'vitest';
import { ada, startApp, startAuth } from '../support/app.js';

const blocklist = {
  ips: ['203.0.113.0/24', '198.51.100.7', '2001:db8::/32', '::ffff:192.0.2.0/120'],
  userAgents: ['BadBot'],
};

test.each([
  { 'x-forwarded-for': '203.0.113.200' },
  { 'x-forwarded-for': '::ffff:198.51.100.7' },
  { 'x-forwarded-for': '2001:DB8:1::1' },
  { 'x-forwarded-for': '192.0.2.9' },
  { 'user-agent': 'Mozilla/5.0 (compatible; badbot/2.1)' },
])('%o is refused by guards, routes and pages, whatever its credential', async (headers) => {
  const guarded = { '/hello': {}, '/open': { optional: true } };
  const { client, origin, signIn } = await startApp({ users: [ada], blocklist, trustProxy: 'loopback', guarded });
  const asAda = await signIn(ada, { 'x-forwarded-for': '198.51.100.8' });
  expect(await asAda.get(`${origin}/hello`)).toHaveStatus(200);

  expect(await asAda.get(`${origin}/hello`, headers)).toFailWith('forbidden');
  expect(await client.get(`${origin}/open`, headers)).toFailWith('forbidden');
  expect(await asAda.get('/me', headers)).toFailWith('forbidden');
  expect(await client.post('/sign-in', ada, headers)).toFailWith('forbidden');
  expect(await client.get('/ui/sign-in', headers)).toHaveStatus(403);
});

test('a request’s headers are nobody’s from a listed address, or from an unknown one', async () => {
  const { auth } = await startAuth({ users: [ada], blocklist });
  const headers = new Headers({ authorization: `Bearer ${(await auth.signIn(ada)).token}` });
  expect(await auth.authenticate(headers, { ip: '198.51.100.8' })).not.toBeNull();
  expect(await auth.authenticate(headers, { ip: '198.51.100.7' })).toBeNull();
  expect(await auth.authenticate(headers)).toBeNull();
});

test('an entry that is no address, or that would match everyone, is refused at start', async () => {
  await expect(startAuth({ blocklist: { ips: ['203.0.113'] } })).rejects.toThrow(/"blocklist.ips.0".*IP address/);
  await expect(startAuth({ blocklist: { userAgents: [' '] } })).rejects.toThrow('"blocklist.userAgents.0"');
});
