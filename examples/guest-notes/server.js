// A single-page app in which a visitor writes notes at once, as a guest, and keeps them by signing up or in.
import { fileURLToPath } from 'node:url';
import { createAuth } from 'doorward';
import { guard, routes } from 'doorward/express';
import express from 'express';

const port = Number(process.env.PORT ?? 3000);
const auth = await createAuth({
  edition: 2,
  baseUrl: `http://localhost:${port}/auth`,
  appName: 'Notes',
  guests: true,
  confirmation: 'optional',
});

const notes = new Map();
const notesOf = ({ id }) => notes.get(id) ?? [];
// A guest who signs up keeps their id. One who signs in to another account has to be moved.
auth.on('guest.merged', ({ guest, user }) => notes.set(user.id, [...notesOf(user), ...notesOf(guest)]));

const app = express().use(express.static(fileURLToPath(new URL('public', import.meta.url))));
app.use('/auth', routes(auth));
app.use('/notes', guard(auth, { guests: true }), express.text());
app.get('/notes', (req, res) => res.json(notesOf(req.auth.user)));
app.post('/notes', (req, res) => {
  notes.set(req.auth.user.id, [...notesOf(req.auth.user), String(req.body)]);
  res.sendStatus(204);
});
app.listen(port, '127.0.0.1', () => console.log(`Open http://localhost:${port}`));
