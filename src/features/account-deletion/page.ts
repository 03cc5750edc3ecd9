import type { Owner } from '../../accounts/authorize.js';
import type { Client } from '../../core/client.js';
import { fill } from '../../core/text.js';
import { actPage } from '../../pages/act-page.js';
import { toSignIn } from '../../pages/navigation.js';
import type { Page } from '../../pages/page.js';
import { loginOf } from '../../users/record.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/account/delete';

export function deletionPage(
  context: Context,
  deleteAccount: (caller: Owner, input: { password?: string }, client: Client) => Promise<void>,
): Page {
  return actPage(
    context,
    { path, act: 'removeUser', section: 'profile' },
    ({ caller: { record } }) => ({
      title: texts.title,
      lead: record.guest ? undefined : fill(texts.whose, { login: loginOf(context.fields, record) }),
      consequences: [
        texts.closes,
        texts.signs_out,
        context.apiKeys && texts.revokes,
        context.tenants && texts.leaves,
        texts.lead,
      ],
      button: texts.button,
    }),
    async (view, proof) => {
      await deleteAccount(view.caller, proof, view.client);
      await view.cookies.endSession();
      return { title: texts.done_title, icon: 'done', lead: view.t(texts.done), links: [toSignIn], signedOut: true };
    },
  );
}
