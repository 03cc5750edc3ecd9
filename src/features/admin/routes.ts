import { z } from 'zod';
import { someText } from '../../core/input.js';
import type { MailKind } from '../../core/mail-kinds.js';
import { fieldsInput, inputOf, pageInput } from '../../http/input.js';
import type { AnyRole } from '../../http/placeholders.js';
import { route } from '../../http/route.js';
import { schemas, seenAs, shown } from '../../http/schemas.js';
import { pageOfSessions, sessionsPageInput } from '../../http/session-pages.js';
import { adminOnly as access } from '../../pages/console.js';
import { searchUsers } from '../../users/search.js';
import type { Admin } from './admin.js';
import type { Context } from './index.js';

const oneUser = z.object({ user: schemas.user });
const aboutOne = { access, errors: ['not_found'] } as const;

export function userRoutes(context: Context, admin: Admin) {
  const { users, sessions } = context;
  const own = z.object({
    roles: (z.array(someText) as z.ZodType<string[], AnyRole[]>).optional(),
    permissions: z.array(someText).optional(),
    disabled: z.boolean().optional(),
    confirmed: z.boolean().optional(),
  });

  return [
    route({
      access,
      method: 'GET',
      path: '/admin/users',
      name: 'adminListUsers',
      summary: 'Search and page through the users',
      body: inputOf(pageInput.extend({ search: someText.max(255).optional() })),
      answer: z.object({ users: z.array(schemas.user), next: schemas.next }),
      async handle(_request, query) {
        const { records, next } = await searchUsers(context, query);
        return { users: records.map(users.user), next };
      },
    }),
    route({
      ...aboutOne,
      method: 'POST',
      path: '/admin/users',
      name: 'adminAddUser',
      summary: 'Add a user',
      body: fieldsInput(context, 'adminAdd', own),
      status: 201,
      answer: oneUser,
      errors: ['taken', 'reauthentication_required'],
      handle: async ({ caller, client }, { values, own: { roles, permissions, ...switches } }) => ({
        user: users.user(await admin.add({ ...values, roles, permissions }, switches, { caller, client })),
      }),
    }),
    route({
      ...aboutOne,
      method: 'GET',
      path: '/admin/users/:id',
      name: 'adminGetUser',
      summary: 'Show a user',
      answer: oneUser,
      handle: async ({ params }) => ({ user: users.user(await admin.get(params.id)) }),
    }),
    route({
      ...aboutOne,
      method: 'PATCH',
      path: '/admin/users/:id',
      name: 'adminUpdateUser',
      summary: 'Change, confirm, disable or enable a user',
      body: fieldsInput(context, 'adminUpdate', own),
      answer: oneUser,
      errors: ['not_found', 'taken', 'reauthentication_required', 'last_admin'],
      handle: async ({ params, caller, client }, { values, own: { roles, permissions, ...switches } }) => ({
        user: users.user(
          await admin.update(params.id, { ...values, roles, permissions }, switches, { caller, client }),
        ),
      }),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id',
      name: 'adminRemoveUser',
      summary: 'Remove a user',
      errors: ['not_found', 'reauthentication_required', 'last_admin', 'still_referenced'],
      handle: (request) => admin.remove(request.params.id, request),
    }),
    route({
      ...aboutOne,
      method: 'GET',
      path: '/admin/users/:id/sessions',
      name: 'adminListSessions',
      summary: 'List a user’s sessions',
      body: sessionsPageInput,
      answer: z.object({ sessions: z.array(schemas.session), next: z.string().optional() }),
      handle: async ({ params }, query) =>
        pageOfSessions((await sessions.list(await admin.get(params.id))).map(sessions.view).map(shown), query),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id/sessions',
      name: 'adminRevokeSessions',
      summary: 'End all of a user’s sessions',
      handle: (request) => admin.endSessions(request.params.id, request),
    }),
    route({
      ...aboutOne,
      method: 'DELETE',
      path: '/admin/users/:id/sessions/:sessionId',
      name: 'adminRevokeSession',
      summary: 'End one of a user’s sessions',
      handle: (request) => admin.endSession(request.params.id, request.params.sessionId, request),
    }),
  ];
}

export function serviceRoutes(admin: Admin) {
  const message = z.object({
    id: z.string(),
    kind: seenAs<MailKind>()(z.string()),
    userId: z.string(),
    to: z.string().nullable(),
    state: z.enum(['queued', 'sent', 'failed']),
    attempts: z.int(),
    queuedAt: z.date(),
    lastError: z.string().nullable(),
  });
  const days = z.array(z.object({ day: z.string(), signUps: z.int(), signIns: z.int().nullable() }));
  return [
    route({
      access,
      method: 'GET',
      path: '/admin/stats',
      name: 'adminGetStats',
      summary: 'Count users, sessions and failed mail, and sign-ups and sign-ins by day',
      answer: z.object({ users: z.int(), guests: z.int(), sessions: z.int(), failedMail: z.int(), days }),
      handle: async () => admin.stats(),
    }),
    route({
      access,
      method: 'DELETE',
      path: '/admin/sessions',
      name: 'adminRevokeEveryone',
      summary: 'End everybody’s sessions',
      handle: (request) => admin.endSessions(null, request),
    }),
    route({
      access,
      method: 'GET',
      path: '/admin/outbox',
      name: 'adminListMail',
      summary: 'List the mail that has not been sent',
      body: inputOf(pageInput.extend({ state: z.enum(['queued', 'failed']).optional() })),
      answer: z.object({ messages: z.array(message), next: schemas.next }),
      handle: async (_request, query) => admin.unsentMail(query),
    }),
    route({
      ...aboutOne,
      method: 'POST',
      path: '/admin/outbox/:id/retry',
      name: 'adminRetryMail',
      summary: 'Try again to send a message that failed',
      errors: [...aboutOne.errors, 'token_invalid', 'token_expired'],
      handle: (request) => admin.retryMail(request.params.id, request),
    }),
  ];
}
