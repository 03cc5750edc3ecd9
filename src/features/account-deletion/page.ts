import type { Owner } from '../../accounts/authorize.js';
import type { Client } from '../../core/client.js';
import { actPage } from '../../pages/act-page.js';
import { toSignIn } from '../../pages/navigation.js';
import type { Page } from '../../pages/page.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/account/delete';

export function deletionPage(
  context: Context,
  deleteAccount: (caller: Owner, input: { password?: string }, client: Client) => Promise<void>,
): Page {
  return actPage(
    context,
    { path, act: 'removeUser' },
    () => ({ title: texts.title, icon: 'alert', lead: texts.lead, button: texts.button, variant: 'danger' }),
    async (view, proof) => {
      await deleteAccount(view.caller, proof, view.client);
      view.cookies.endSession();
      return { title: texts.done_title, icon: 'done', lead: view.t(texts.done), links: [toSignIn], signedOut: true };
    },
  );
}
