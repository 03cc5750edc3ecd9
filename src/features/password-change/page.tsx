import { knownPassword, newPassword } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { doneScreen } from '../../pages/layout.js';
import { toAccount } from '../../pages/navigation.js';
import { type Page, page } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { ChangePassword } from './change.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/password/change';

export function changePage({ fields, authorize }: Context, changePassword: ChangePassword): Page {
  return page({
    path,
    access: {},
    async show(view) {
      await authorize.form('changePassword', view.caller);
      const asksForCurrent = view.caller.record.password !== null;
      return {
        title: texts.title,
        lead: view.t(texts.lead),
        content: (
          <Form
            view={view}
            action={path}
            controls={[
              ...(asksForCurrent ? [knownPassword(view, 'currentPassword', pageTexts.current_password)] : []),
              newPassword(view, fields),
            ]}
            submit={texts.title}
          >
            <AccountName fields={fields} user={view.caller.record} />
          </Form>
        ),
        links: [toAccount],
      };
    },
    async submit(view) {
      const input = {
        currentPassword: view.value('currentPassword') || undefined,
        password: view.value(fields.password.param),
      };
      view.cookies.renewSession(await changePassword(view.caller, input, view.client));
      return doneScreen(view, { title: texts.done_title, lead: view.t(texts.done) }, toAccount);
    },
  });
}
