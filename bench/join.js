// The least that a guard with no cache has to do: hash the token, and ask PostgreSQL one prepared join of session and user.
// Usage: node join.js OPTIONS_JSON, beside a server.js that has made the tables.
import { hash } from 'node:crypto';
import express from 'express';
import pg from 'pg';

const { database, prefix } = JSON.parse(process.argv[2]);
const pool = new pg.Pool({ connectionString: database });
const text = `select users.* from ${prefix}sessions sessions join ${prefix}users users on users.id = sessions."userId"
  where sessions."tokenHash" = $1`;

const app = express().get('/private', async (req, res) => {
  const values = [hash('sha256', req.headers.authorization.slice('Bearer '.length), 'base64url')];
  const [user] = (await pool.query({ name: 'session', text, values })).rows;
  return user ? res.json({ id: user.id }) : res.sendStatus(401);
});

const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
process.on('disconnect', () => process.exit());
