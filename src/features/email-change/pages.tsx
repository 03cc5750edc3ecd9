import type { Field } from '../../fields/field.js';
import { redirect } from '../../http/message.js';
import { controlFor } from '../../pages/controls.js';
import { Form } from '../../pages/form.js';
import { doneScreen } from '../../pages/layout.js';
import { linkToken, toAccount } from '../../pages/navigation.js';
import { type Page, page } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { EmailChange } from './change.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/email/change';

export function emailChangePages(
  { fields, authorize }: Context,
  contact: Field,
  { request, read, confirm }: EmailChange,
): Page[] {
  return [
    page({
      path,
      access: {},
      async show(view) {
        if (view.query.has('sent'))
          return { title: pageTexts.check_inbox, icon: 'mail', lead: view.t(texts.sent), links: [toAccount] };
        await authorize.form('requestEmailChange', view.caller);
        const address = {
          ...controlFor(view, fields, contact),
          label: view.t(texts.new_address),
          required: true,
          autocomplete: 'off',
        };
        return {
          title: texts.title,
          lead: view.t(texts.lead),
          content: <Form view={view} action={path} controls={[address]} submit={pageTexts.send_link} />,
          links: [toAccount],
        };
      },
      async submit(view) {
        await request(
          view.caller,
          { [contact.name]: view.value(contact.param), password: view.value(fields.password.param) },
          view.client,
        );
        return redirect(view.site.path(path, { sent: '1' }));
      },
    }),
    page({
      path: '/ui/email/confirm',
      renew: [{ label: pageTexts.new_link, path }],
      async show(view) {
        const token = linkToken(view);
        const { link } = await read(token, view.client);
        return {
          title: texts.confirm_title,
          icon: 'mail',
          lead: view.t(texts.confirm_lead, { address: link.data.address as string }),
          content: <Form view={view} action="/ui/email/confirm" hidden={{ token }} submit={texts.confirm_button} />,
        };
      },
      async submit(view) {
        await confirm(linkToken(view), view.client);
        return doneScreen(view, { title: texts.done_title, lead: view.t(texts.done) }, toAccount);
      },
    }),
  ];
}
