import type { Client } from '../../core/client.js';
import { proofControls } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { toAccount, toSignIn } from '../../pages/navigation.js';
import { type Page, page } from '../../pages/page.js';
import type { Caller } from '../../sessions/session.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/account/delete';

export function deletionPage(
  { fields }: Context,
  deleteAccount: (caller: Caller, input: { password?: string }, client: Client) => Promise<void>,
): Page {
  const { param } = fields.password;
  return page({
    path,
    access: { guests: true },
    show: (view) => ({
      title: texts.title,
      icon: 'alert',
      lead: view.t(texts.lead),
      content: (
        <Form view={view} action={path} controls={proofControls(view, param)} submit={texts.button} variant="danger">
          <AccountName fields={fields} user={view.caller.record} />
        </Form>
      ),
      links: [toAccount],
    }),
    async submit(view) {
      await deleteAccount(view.caller, { password: view.value(param) || undefined }, view.client);
      view.cookies.endSession();
      return { title: texts.done_title, icon: 'done', lead: view.t(texts.done), links: [toSignIn], signedOut: true };
    },
  });
}
