import { proofInput } from '../../accounts/reauthentication.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import type { Caller } from '../../sessions/session.js';
import { byToken, defineFeature, type Started } from '../feature.js';
import { deletionPage, path } from './page.js';
import { texts } from './texts.js';

export interface AccountDeletionCalls {
  /** Removes the token's user, as `deletion` says. It takes their password or, if they have none, a recent sign-in. */
  deleteAccount(token: string, input: { password?: string }, client?: Client): Promise<void>;
}

export const accountDeletion = defineFeature({
  options: {},
  texts,
  start(core): Started<AccountDeletionCalls> {
    const { fields, removal, requireReauthentication, slots } = core;

    async function deleteAccount(
      caller: Caller,
      input: { password?: string } | undefined,
      client: Client,
    ): Promise<void> {
      const { password } = readInput(proofInput, input ?? {});
      // A guest's session is all that they have to show.
      if (!caller.record.guest) await requireReauthentication(caller, 'password', { password }, client);
      // The stamp keeps a reset that came during the proof from being followed by a removal.
      const { guest, sessionStamp } = caller.record;
      if (
        !(await removal.remove(caller.record, { onlyIf: { sessionStamp }, by: client, ...(guest && { erase: true }) }))
      )
        throw new AuthError('unauthenticated');
    }

    slots.accountLinks.push({ label: texts.title, note: texts.lead, path, when: () => true });

    return {
      calls: { deleteAccount: byToken(core, deleteAccount) },
      pages: [deletionPage(core, deleteAccount)],
      routes: [
        route({
          method: 'DELETE',
          path: '/me',
          name: 'deleteMe',
          summary: 'Delete the signed-in user’s account',
          access: { guests: true },
          body: inputOf(proofInput, fields),
          errors: ['invalid_credentials', 'reauthentication_required', 'locked', 'rate_limited'],
          effect: 'removeUser',
          handle: ({ caller, client }, input) => deleteAccount(caller, input, client),
        }),
      ],
    };
  },
});
