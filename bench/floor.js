// The least that a guard or a sign-in has to do, to show how near to a target anything can come on this machine.
// Usage: node floor.js OPTIONS_JSON. A sign-in needs the tables that a server.js has made.
import { hash, randomBytes } from 'node:crypto';
import { verify } from '@node-rs/argon2';
import express from 'express';
import pg from 'pg';

const { database } = JSON.parse(process.argv[2]);
const pool = new pg.Pool({ connectionString: database });
const digest = (token) => hash('sha256', token, 'base64url');

/** It hashes the token, waits for one promise, and looks nothing up. */
async function guard(req, _res, next) {
  req.auth = { user: { id: await digest(req.headers.authorization) } };
  next();
}

/** One read and one write: no lockout, no limit and no audit entry. */
async function signIn({ body }, res) {
  const text = 'select id, password from auth_users where username_folded = $1';
  const [user] = (await pool.query({ name: 'user', text, values: [body.login] })).rows;
  if (!(await verify(user.password, body.password))) return res.sendStatus(401);
  const token = randomBytes(32).toString('base64url');
  await pool.query({
    name: 'session',
    text: 'insert into auth_sessions (id, "tokenHash", "userId") values ($1, $1, $2)',
    values: [digest(token), user.id],
  });
  res.json({ token });
}

const app = express()
  .get('/private', guard, (req, res) => res.json({ id: req.auth.user.id }))
  .post('/auth/sign-in', express.json(), signIn);

const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
process.on('disconnect', () => process.exit());
