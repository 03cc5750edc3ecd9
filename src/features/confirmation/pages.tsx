import { accountTexts } from '../../accounts/notices.js';
import { writable } from '../../fields/access.js';
import { controlFor, enteredValues, inQuestion, knownPassword } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { doneScreen } from '../../pages/layout.js';
import { linkToken, signInLink } from '../../pages/navigation.js';
import { type Link, type Page, page, type View } from '../../pages/page.js';
import type { Confirm } from './confirm.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const resendLink: Link = { label: texts.resend_link, path: '/ui/confirm/resend' };

export function confirmPage({ fields }: Context, { confirm, inspect }: Confirm, renew: readonly Link[]): Page {
  const correctable = writable(fields, 'user', 'correction');
  const done = (view: View, again: boolean) =>
    doneScreen(view, { title: again ? texts.already_title : texts.done_title, lead: view.t(texts.done) }, signInLink);

  return page({
    path: '/ui/confirm',
    renew,
    async show(view) {
      const token = linkToken(view);
      const found = await inspect(token, view.client);
      if (found.state === 'confirmed') return done(view, true);

      const controls = inQuestion(view, correctable).map((field) => controlFor(view, fields, field));
      if (found.needsPassword) controls.push(knownPassword(view, fields.password.param, fields.password.label));
      const values = found.state === 'pending' ? found.pending.values : found.record;
      return {
        title: accountTexts.confirm_title,
        icon: 'mail',
        lead: view.t(found.needsPassword ? texts.needs_password : texts.confirm_lead),
        content: (
          <Form
            view={view}
            action="/ui/confirm"
            hidden={{ token }}
            controls={controls}
            submit={accountTexts.confirm_button}
          >
            {found.needsPassword && <AccountName fields={fields} user={values} />}
          </Form>
        ),
        links: view.problem ? renew : [],
      };
    },
    async submit(view) {
      const sent = inQuestion(view, correctable);
      const extras = { password: view.value(fields.password.param), fields: enteredValues(view, fields, sent) };
      const { status } = await confirm(linkToken(view), extras, view.client);
      return done(view, status === 'already_confirmed');
    },
  });
}
