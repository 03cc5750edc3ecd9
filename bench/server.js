// The benchmark's route, bare or behind Doorward's guard, beside Doorward's own routes.
// Usage: node server.js OPTIONS_JSON. It sends its port and its users' credentials to the parent.
import { hash } from 'node:crypto';
import { createAuth } from 'doorward';
import { guard, routes } from 'doorward/express';
import express from 'express';
import { TOTP } from 'otpauth';
import { z } from 'zod';
import { password, withCookie } from './rig.js';

const { sessions, guarded = true, counted = false, ...options } = JSON.parse(process.argv[2]);

/** With `counted`: the statements that have been sent to PostgreSQL, by kind. */
const counts = { lookUps: 0, changes: 0, lastUses: 0 };
if (counted) {
  const kinds = { lookUps: /^select.*left join/s, changes: /^select.*_changes"/, lastUses: /^update "\w*sessions"/ };
  const { Pool } = await import('pg');
  options.metrics = true;
  options.database = new Pool({ connectionString: options.database, max: 8 }).on('connect', (client) => {
    const query = client.query.bind(client);
    client.query = (statement) => {
      for (const [kind, pattern] of Object.entries(kinds)) counts[kind] += Number(pattern.test(statement.text));
      return query(statement);
    };
  });
}

const auth = await createAuth({
  baseUrl: 'http://localhost/auth',
  secret: 'a secret for the benchmark, long enough',
  mail: false,
  fields: { username: { required: true, unique: true, login: true }, weight: { type: z.number() } },
  password: { argon2: { memoryCost: 64, timeCost: 1 } },
  ...options,
});

const users = [];
while (users.length < sessions) {
  const username = `user${users.length}`;
  const { id } = await auth.users.add({ email: `${username}@example.com`, username, password, weight: 70 });
  const { token } = await auth.sessions.create(id, { ip: '127.0.0.1', userAgent: 'wrk' });
  const jwt = options.jwt && (await auth.jwt.exchange(token)).access_token;
  users.push({
    id,
    username,
    token,
    jwt,
    key: options.apiKeys && (await auth.apiKeys.create(id, { name: 'bench' })).key,
  });
}

/** Each user gets an authenticator app, and a session that has passed it. */
async function requireSecondFactor({ id }) {
  const secret = 'GEZDGNBVGY3TQOJQ';
  async function pass(user) {
    await auth.totp.import(user.id, secret);
    user.token = (await auth.sessions.create(user.id)).token;
    await auth.reauthenticate(user.token, { code: new TOTP({ secret }).generate() });
  }
  for (let from = 0; from < users.length; from += 20) await Promise.all(users.slice(from, from + 20).map(pass));
  await auth.tenants.update(id, { require: { secondFactor: true } });
}

/** The code flow, for a client that needs no consent. */
async function clientTokenFor({ token }, { id: client_id }) {
  const ask = (path, init) => auth.handler(new Request(`http://localhost/auth${path}`, init), { ip: '127.0.0.1' });
  const code_verifier = 'v'.repeat(43);
  const code_challenge = hash('sha256', code_verifier, 'base64url');
  const query = new URLSearchParams({
    client_id,
    response_type: 'code',
    code_challenge_method: 'S256',
    code_challenge,
  });
  const { headers } = await ask(`/oauth/authorize?${query}`, withCookie(token));
  const code = new URL(headers.get('location')).searchParams.get('code');
  const body = new URLSearchParams({ client_id, grant_type: 'authorization_code', code, code_verifier });
  return (await (await ask('/oauth/token', { method: 'POST', body })).json()).access_token;
}

const app = express();
const answer = (req, res) => res.json({ id: req.auth?.user.id ?? '00000000-0000-0000-0000-000000000000' });
app.get('/private', guarded ? guard(auth) : [], answer);
if (options.tenants) {
  const tenant = await auth.tenants.create(users[0].id, { name: 'Acme' });
  for (let from = 1; from < users.length; from += 50)
    await Promise.all(users.slice(from, from + 50).map(({ id }) => auth.tenants.setMember(tenant.id, id, ['reader'])));
  app.get('/tenant', guard(auth, { can: 'post:read', tenant: () => tenant.id }), answer);
  if (options.totp) await requireSecondFactor(tenant);
}
if (options.oauthServer) {
  const { clients, resources, scopes } = options.oauthServer;
  for (const user of users) user.clientToken = await clientTokenFor(user, clients[0]);
  app.get('/api', guard(auth, { audience: resources[0], scope: scopes[0] }), answer);
}
if (counted)
  app.get('/counts', async (_req, res) =>
    res.json({ ...counts, misses: Number(/^\w+cache_misses_total (\d+)/m.exec(await auth.metrics())[1]) }),
  );
app.use('/auth', routes(auth));

const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port, users }));
process.on('disconnect', () => process.exit());
