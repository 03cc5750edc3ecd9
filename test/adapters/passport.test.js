import { Strategy } from 'doorward/passport';
import express from 'express';
import { Passport } from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { expect, test } from 'vitest';
import { ada, startApp } from '../support/app.js';

test('Passport checks Doorward’s credentials, and another strategy’s user gets a Doorward session', async () => {
  const { app, auth, client, origin, users } = await startApp({ users: [ada], apiKeys: true });
  const passport = new Passport()
    .use(new Strategy(auth))
    .use('admin', new Strategy(auth, { role: 'admin' }))
    .use(new LocalStrategy((name, word, done) => done(null, name === 'ada' && word === 'sesame' && users[0])));
  const by = (name) => passport.authenticate(name, { session: false });
  app.post('/legacy', express.json(), by('local'), async (req, res) =>
    res.json(await auth.sessions.create(req.user.id)),
  );
  app.get('/who', by(['doorward', 'local']), (req, res) => res.json({ email: req.user.email, via: req.authInfo.via }));
  app.get('/admin', by('admin'), (_req, res) => res.end());
  app.use((error, _req, res, _next) => res.status(error.status).end());

  const session = client.bearing(
    (await client.post(`${origin}/legacy`, { username: 'ada', password: 'sesame' })).body.token,
  );
  const { key } = await auth.apiKeys.create(users[0].id, { name: 'job' });
  expect((await session.get(`${origin}/who`)).body).toEqual({ email: ada.email, via: 'bearer' });
  expect((await client.get(`${origin}/who`, { 'x-api-key': key })).body.via).toBe('api_key');
  expect(await session.get(`${origin}/admin`)).toHaveStatus(403);

  const refused = await client.bearing('wrong').get(`${origin}/admin`);
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining('invalid_token'),
  ]);
  await auth.close();
  expect(await session.get(`${origin}/who?username=ada&password=sesame`)).toHaveStatus(503);
});
