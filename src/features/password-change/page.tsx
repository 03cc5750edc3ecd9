import { newPassword, proofControls } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { doneScreen } from '../../pages/layout.js';
import { toAccount } from '../../pages/navigation.js';
import { type Page, page } from '../../pages/page.js';
import type { ChangePassword } from './change.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/password/change';

export function changePage({ fields }: Context, changePassword: ChangePassword): Page {
  return page({
    path,
    access: {},
    show: (view) => ({
      title: texts.title,
      lead: view.t(texts.lead),
      content: (
        <Form
          view={view}
          action={path}
          controls={[...proofControls(view, 'currentPassword'), newPassword(view, fields)]}
          submit={texts.title}
        >
          <AccountName fields={fields} user={view.caller.record} />
        </Form>
      ),
      links: [toAccount],
    }),
    async submit(view) {
      const input = {
        currentPassword: view.value('currentPassword') || undefined,
        password: view.value(fields.password.param),
      };
      await changePassword(view.caller, input, view.client);
      return doneScreen(view, { title: texts.done_title, lead: view.t(texts.done) }, toAccount);
    },
  });
}
