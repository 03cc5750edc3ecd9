import { AuthError } from '../../core/errors.js';
import { empty, json, redirect } from '../../http/message.js';
import type { RouteRequest } from '../../http/request.js';
import { route, shown } from '../../http/route.js';
import { boolean, listOf, objectOf, ref } from '../../http/schemas.js';
import { toAccount } from '../../pages/navigation.js';
import { page } from '../../pages/page.js';
import type { Caller } from '../../sessions/session.js';
import { defineFeature } from '../feature.js';
import { devicesCard } from './card.js';
import { texts } from './texts.js';

/** A user's own view of their sessions. */
export const devices = defineFeature({
  options: {},
  texts,
  start({ sessions, slots }) {
    async function list({ record, session: own }: Caller) {
      return (await sessions.list(record)).map((session) => ({
        ...shown(sessions.view(session)),
        current: session.id === own.id,
      }));
    }

    /** Another user's session is not found, like one that does not exist. */
    async function end(request: RouteRequest & { caller: Caller }): Promise<boolean> {
      const { caller, params } = request;
      const ended = await sessions.revoke({ id: params.id as string, userId: caller.record.id }, request.client);
      if (params.id === caller.session.id) request.cookies.endSession();
      return ended;
    }

    slots.accountCards.push(async (view) => devicesCard(view, await list(view.caller)));

    return {
      calls: {},
      routes: [
        route({
          method: 'GET',
          path: '/sessions',
          name: 'listSessions',
          summary: 'List the signed-in user’s sessions',
          access: { guests: true },
          answers: { 200: objectOf({ sessions: listOf({ allOf: [ref('Session'), objectOf({ current: boolean })] }) }) },
          handle: async ({ caller }) => json(200, { sessions: await list(caller) }),
        }),
        route({
          method: 'DELETE',
          path: '/sessions/:id',
          name: 'revokeSession',
          summary: 'End one of the signed-in user’s sessions',
          access: { guests: true },
          answers: { 204: null },
          errors: ['not_found'],
          async handle(request) {
            if (!(await end(request))) throw new AuthError('not_found');
            return empty(204);
          },
        }),
      ],
      pages: [
        page({
          path: '/ui/sessions/:id/end',
          access: { guests: true },
          async submit(view) {
            await end(view);
            return redirect(view.site.path(toAccount.path));
          },
        }),
      ],
    };
  },
});
