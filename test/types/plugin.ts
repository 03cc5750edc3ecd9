// Compiled against the packed package, beside a copy of examples/terms. Each @ts-expect-error must be an error.

import { createAuth, defineOptions } from 'doorward';
import { createClient } from 'doorward/client';
import { guard, routes } from 'doorward/express';
import { type Additions, type Context, definePlugin, route } from 'doorward/plugin';
import express from 'express';
import { z } from 'zod';
import { terms } from '../terms/index.js';

type Same<One, Other> = [One, Other] extends [Other, One] ? (0 extends 1 & One ? false : true) : false;
const same = <One, Other>(_proof: Same<One, Other>) => {};

const notes = definePlugin({
  name: 'notes',
  needs: ['users'],
  calls: ['add'],
  collections: { notes: { columns: { userId: 'text', text: 'text', dueAt: 'time?' }, userKeys: ['userId'] } },
  load: async () => ({ setup }),
});

function setup(context: Context<typeof notes>) {
  const { notes } = context.collections;
  const add = context.action({
    access: { role: 'admin' },
    reauthenticate: true,
    input: z.object({ userId: z.string(), text: z.string() }),
    run: async (_request, input) => ({ id: (await notes.insert(input))?.id ?? '' }),
  });
  const described = { method: 'GET', path: '/notes/:id', summary: 'Show a note', access: {} } as const;
  const answer = z.object({ text: z.string(), dueAt: z.date().nullable() });

  // @ts-expect-error a service that the manifest does not name
  context.mail;
  // @ts-expect-error a column that may not be null
  notes.insert({ userId: 'ada' });
  // @ts-expect-error an answer of the wrong type
  route({ ...described, answer, handle: () => ({ text: 1, dueAt: null }) });
  // @ts-expect-error a parameter that the path does not have
  route({ ...described, handle: ({ params }) => void params.noteId });
  // @ts-expect-error no user where anyone may come in
  route({ ...described, access: 'anyone', handle: ({ user }) => void user.id });
  // @ts-expect-error an action whose result is not the answer
  route({ method: 'POST', path: '/notes', summary: 'Add a note', action: add, answer });

  return {
    calls: { add },
    routes: [
      route({
        ...described,
        answer,
        handle: async ({ params }) => (await notes.get(params.id)) ?? { text: '', dueAt: null },
      }),
      route({
        method: 'POST',
        path: '/notes/:userId',
        summary: 'Add a note',
        action: add,
        answer: z.object({ id: z.string() }),
      }),
    ],
  } satisfies Additions;
}

const options = defineOptions({ fields: { city: {} }, plugins: [terms({ version: '2027-01' }), notes()] });
export const auth = await createAuth(options);
const client = createClient<typeof auth>();
express().use(routes(auth), guard(auth));

const accepted = await auth.terms.accepted('ada');
same<typeof accepted, boolean>(true);
const { id } = await auth.notes.add('token', { userId: 'ada', text: 'Hello', password: 'secret' });
same<typeof id, string>(true);
auth.on('terms.accepted', (event) => same<typeof event, { userId: string; version: string }>(true));
auth.on('user.created', ({ user }) => same<typeof user.city, string | null>(true));

const note = await client.request('GET /notes/:id', { id });
same<typeof note, { text: string; dueAt: string | null }>(true);
await client.request('POST /terms/accept', { version: (await client.request('GET /terms')).version });
await client.request('POST /notes/:userId', { userId: 'ada', text: 'Hello', password: 'secret' });
const { user } = await client.request('GET /me');
same<typeof user.city, string | null>(true);

// @ts-expect-error an option that is missing
terms({});
// @ts-expect-error a call that the plugin does not have
auth.terms.acceptd('ada');
// @ts-expect-error an event that it does not have
auth.on('terms.declined', () => {});
// @ts-expect-error a route that it does not have
client.request('POST /terms/decline');
// @ts-expect-error an input that is missing
client.request('POST /terms/accept', {});
// @ts-expect-error a plugin that this instance does not have
(await createAuth()).terms;
