// A posts API: anyone reads, editors write and change their own posts, admins do anything.
import { randomUUID } from 'node:crypto';
import { createAuth } from 'doorward';
import { guard, routes } from 'doorward/express';
import express from 'express';

const port = Number(process.env.PORT ?? 3000);
const auth = await createAuth({
  edition: 2,
  baseUrl: `http://localhost:${port}/auth`,
  roles: { editor: { can: ['post:create', 'post:update:own'] }, admin: { can: ['*'] } },
  defaultRoles: ['editor'],
});

const posts = new Map();
const mayChange = guard(auth, { resource: 'post', owner: (req) => posts.get(req.params.id)?.authorId });
const exists = (req, res, next) => (posts.has(req.params.id) ? next() : res.sendStatus(404));

const app = express().use(express.json(), express.urlencoded());
app.use('/auth', routes(auth));

app.get('/posts', (_req, res) => res.json([...posts.values()]));
app.get('/my-posts', guard(auth), (req, res) =>
  res.json([...posts.values()].filter(({ authorId }) => authorId === req.auth.user.id)),
);
app.post('/posts', guard(auth, { can: 'post:create' }), (req, res) => {
  const post = { id: randomUUID(), authorId: req.auth.user.id, title: String(req.body?.title ?? '') };
  posts.set(post.id, post);
  res.status(201).json(post);
});
app.patch('/posts/:id', exists, mayChange, (req, res) =>
  res.json(Object.assign(posts.get(req.params.id), { title: String(req.body?.title ?? '') })),
);
app.delete('/posts/:id', guard(auth, { role: 'admin' }), (req, res) =>
  res.sendStatus(posts.delete(req.params.id) ? 204 : 404),
);

app.listen(port, '127.0.0.1', () => console.log(`Open http://localhost:${port}/auth`));
