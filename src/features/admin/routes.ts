import { z } from 'zod';
import { someText } from '../../core/input.js';
import { writable } from '../../fields/access.js';
import { orNull } from '../../fields/json-schema.js';
import { fieldsInput, inputOf, pageInput } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { type Route, route, shown } from '../../http/route.js';
import { listOf, localeSchema, objectOf, ref, text, time } from '../../http/schemas.js';
import { adminOnly as access } from '../../pages/console.js';
import { searchUsers } from '../../users/search.js';
import type { Core } from '../feature.js';
import type { Admin } from './admin.js';

const integer = { type: 'integer' };
const oneUser = objectOf({ user: ref('User') });
const aboutOne = { access, errors: ['not_found'] } as const;
const done = () => empty(204);

export function userRoutes(core: Core, admin: Admin): Route[] {
  const { fields, catalogue, users, sessions } = core;
  const names = z.array(someText).optional();
  const own = z.object({
    roles: names,
    permissions: names,
    disabled: z.boolean().optional(),
    confirmed: z.boolean().optional(),
  });
  const input = (moment: 'creation' | 'change') =>
    fieldsInput(
      fields,
      { fields: writable(fields, 'admin', moment), required: moment === 'creation', more: localeSchema(catalogue) },
      own,
    );

  return [
    route({
      access,
      method: 'GET',
      path: '/admin/users',
      name: 'adminListUsers',
      summary: 'Search and page through the users',
      body: inputOf(pageInput.extend({ search: someText.max(255).optional() })),
      answers: { 200: objectOf({ users: listOf(ref('User')), next: orNull(text) }) },
      async handle(_request, query) {
        const { records, next } = await searchUsers(core, query);
        return json(200, { users: records.map(users.user), next });
      },
    }),
    route({
      ...aboutOne,
      method: 'POST',
      path: '/admin/users',
      name: 'adminAddUser',
      summary: 'Add a user',
      body: input('creation'),
      answers: { 201: oneUser },
      errors: ['taken'],
      handle: async ({ caller, client }, { values, own: { roles, permissions, ...switches } }) =>
        json(201, {
          user: users.user(await admin.add({ ...values, roles, permissions }, switches, { caller, client })),
        }),
    }),
    route({
      ...aboutOne,
      method: 'GET',
      path: '/admin/users/:id',
      name: 'adminGetUser',
      summary: 'Show a user',
      answers: { 200: oneUser },
      handle: async ({ params }) => json(200, { user: users.user(await admin.get(params.id)) }),
    }),
    route({
      ...aboutOne,
      method: 'PATCH',
      path: '/admin/users/:id',
      name: 'adminUpdateUser',
      summary: 'Change, confirm, disable or enable a user',
      body: input('change'),
      answers: { 200: oneUser },
      errors: ['not_found', 'taken'],
      handle: async ({ params, caller, client }, { values, own: { roles, permissions, ...switches } }) =>
        json(200, {
          user: users.user(
            await admin.update(params.id as string, { ...values, roles, permissions }, switches, { caller, client }),
          ),
        }),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id',
      name: 'adminRemoveUser',
      summary: 'Remove a user',
      answers: { 204: null },
      handle: ({ params, client }) => admin.remove(params.id as string, client).then(done),
    }),
    route({
      ...aboutOne,
      method: 'GET',
      path: '/admin/users/:id/sessions',
      name: 'adminListSessions',
      summary: 'List a user’s sessions',
      answers: { 200: objectOf({ sessions: listOf(ref('Session')) }) },
      handle: async ({ params }) =>
        json(200, { sessions: (await sessions.list(await admin.get(params.id))).map(sessions.view).map(shown) }),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id/sessions',
      name: 'adminRevokeSessions',
      summary: 'End all of a user’s sessions',
      answers: { 204: null },
      handle: async ({ params, client }) => sessions.revokeAll((await admin.get(params.id)).id, client).then(done),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id/sessions/:sessionId',
      name: 'adminRevokeSession',
      summary: 'End one of a user’s sessions',
      answers: { 204: null },
      handle: ({ params, client }) =>
        admin.endSession(params.id as string, params.sessionId as string, client).then(done),
    }),
  ];
}

export function serviceRoutes({ sessions }: Core, admin: Admin): Route[] {
  const message = objectOf({
    id: text,
    kind: text,
    userId: text,
    to: orNull(text),
    state: text,
    attempts: integer,
    queuedAt: time,
    lastError: orNull(text),
  });
  const days = listOf(objectOf({ day: text, signUps: integer, signIns: orNull(integer) }));
  return [
    route({
      access,
      method: 'GET',
      path: '/admin/stats',
      name: 'adminGetStats',
      summary: 'Count users, sessions and failed mail, and sign-ups and sign-ins by day',
      answers: { 200: objectOf({ users: integer, guests: integer, sessions: integer, failedMail: integer, days }) },
      handle: async () => json(200, await admin.stats()),
    }),
    route({
      access,
      method: 'DELETE',
      path: '/admin/sessions',
      name: 'adminRevokeEveryone',
      summary: 'End everybody’s sessions',
      answers: { 204: null },
      handle: ({ client }) => sessions.revokeEveryone(client).then(done),
    }),
    route({
      access,
      method: 'GET',
      path: '/admin/outbox',
      name: 'adminListMail',
      summary: 'List the mail that has not been sent',
      body: inputOf(pageInput.extend({ state: z.enum(['queued', 'failed']).optional() })),
      answers: { 200: objectOf({ messages: listOf(message), next: orNull(text) }) },
      handle: async (_request, query) => json(200, await admin.unsentMail(query)),
    }),
    route({
      ...aboutOne,
      method: 'POST',
      path: '/admin/outbox/:id/retry',
      name: 'adminRetryMail',
      summary: 'Try again to send a message that failed',
      answers: { 204: null },
      handle: ({ params, client }) => admin.retryMail(params.id as string, client).then(done),
    }),
  ];
}
