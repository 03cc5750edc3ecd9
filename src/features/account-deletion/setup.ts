import type { Owner } from '../../accounts/authorize.js';
import { proofInput } from '../../accounts/authorize.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import type { Defer } from '../../users/users.js';
import { byToken } from '../calls.js';
import type { Additions } from '../feature.js';
import type { AccountDeletionCalls, Context } from './index.js';
import { deletionPage, path } from './page.js';
import { texts } from './texts.js';

export function setup(context: Context) {
  const { fields, removal, authorize, keepAnAdmin } = context;

  async function deleteAccount(caller: Owner, input: { password?: string } | undefined, client: Client): Promise<void> {
    const { password } = readInput(proofInput, input ?? {});
    await authorize.user('removeUser', caller, { password }, client);
    await context.tenants?.expectMayLeaveAll(caller);

    // The stamp keeps a reset that came during the proof from being followed by a removal.
    const { guest, sessionStamp } = caller.record;
    const remove = (defer?: Defer) =>
      removal.remove(caller.record, { onlyIf: { sessionStamp }, by: client, defer, ...(guest && { erase: true }) });
    if (!(await keepAnAdmin(caller.record, remove))) throw new AuthError('unauthenticated');
  }

  const calls: AccountDeletionCalls = { deleteAccount: byToken(context, deleteAccount) };
  return {
    calls,
    slots: { accountLinks: [{ label: texts.title, note: texts.lead, path, order: 90, when: () => true }] },
    pages: [deletionPage(context, deleteAccount)],
    routes: [
      route({
        method: 'DELETE',
        path: '/me',
        name: 'deleteMe',
        summary: 'Delete the signed-in user’s account',
        access: { guests: true },
        body: inputOf(proofInput, fields),
        errors: [
          'invalid_credentials',
          'reauthentication_required',
          'last_admin',
          'still_referenced',
          'locked',
          'rate_limited',
        ],
        effect: 'removeUser',
        handle: ({ caller, client }, input) => deleteAccount(caller, input, client),
      }),
    ],
  } satisfies Additions;
}
