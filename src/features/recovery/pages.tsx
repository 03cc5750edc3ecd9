import { addressPage } from '../../pages/address-page.js';
import { newPassword } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { doneScreen } from '../../pages/layout.js';
import { linkToken, signInLink } from '../../pages/navigation.js';
import { type Link, type Page, page } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Context } from './index.js';
import type { Recovery } from './recovery.js';
import { texts } from './texts.js';

export const forgotLink: Link = { label: texts.link, path: '/ui/password/forgot' };

export function recoveryPages({ fields }: Context, { calls, read }: Recovery): Page[] {
  const path = '/ui/password/reset';
  return [
    addressPage(
      fields,
      { path: forgotLink.path, title: texts.forgot_title, lead: texts.forgot_lead, sent: pageTexts.link_sent },
      calls.forgotPassword,
    ),
    page({
      path,
      renew: [{ ...forgotLink, label: pageTexts.new_link }],
      async show(view) {
        const token = linkToken(view);
        const { record } = await read(token, view.client);
        return {
          title: texts.reset_title,
          icon: 'key',
          lead: view.t(texts.reset_lead),
          content: (
            <Form
              view={view}
              action={path}
              hidden={{ token }}
              controls={[newPassword(view, fields)]}
              submit={texts.button}
            >
              <AccountName fields={fields} user={record} />
            </Form>
          ),
        };
      },
      async submit(view) {
        await calls.resetPassword({ token: linkToken(view), password: view.value(fields.password.param) }, view.client);
        return doneScreen(view, { title: texts.done_title, lead: view.t(texts.done) }, signInLink);
      },
    }),
  ];
}
