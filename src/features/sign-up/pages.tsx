import { accountTexts } from '../../accounts/notices.js';
import { writable } from '../../fields/access.js';
import { tidy } from '../../fields/validate.js';
import { redirect } from '../../http/message.js';
import { controlFor, enteredValues, inQuestion, knownPassword } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { doneScreen, Otherwise } from '../../pages/layout.js';
import { destination, linkToken, onward, signInLink, toSignIn } from '../../pages/navigation.js';
import { type Link, type Page, page, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Core } from '../feature.js';
import type { Confirm } from './confirm.js';
import type { SignUp } from './sign-up.js';
import { texts } from './texts.js';

export const signUpLink: Link = { label: texts.link, path: '/ui/sign-up' };
export const resendLink: Link = { label: texts.resend_link, path: '/ui/confirm/resend' };

export function signUpPages({ fields, cipher, slots }: Core, signUp: SignUp): Page[] {
  // Logins first and the password after them, where password managers look for it.
  const rank = (field: { login: boolean; hashed: boolean }) => (field.login ? 0 : field.hashed ? 1 : 2);
  const offered = writable(fields, 'user', 'creation').sort((a, b) => rank(a) - rank(b));

  const form = page({
    path: signUpLink.path,
    show(view) {
      const controls = offered.map((field) => controlFor(view, fields, field));
      const ways = slots.signUpMethods.map((way) => way(view));
      const content = (
        <>
          <Form view={view} action={signUpLink.path} controls={controls} submit={texts.button} />
          {ways.length > 0 && <Otherwise view={view}>{ways}</Otherwise>}
        </>
      );
      return { title: texts.title, content, links: [{ label: texts.have_account, path: signInLink.path }] };
    },
    async submit(view) {
      const values = enteredValues(view, fields, offered);
      const result = await signUp(values, view.client);
      if ('token' in result) await view.cookies.startSession(result);
      if ('token' in result || !fields.contact) return redirect(destination(view));
      // Encrypted, so that the address stays out of logs and nobody can put their own words on the page.
      const to = cipher.seal(String(tidy(fields.contact, values[fields.contact.name])), 'check-mail');
      return redirect(onward(view, '/ui/check-mail', { to }));
    },
  });

  const checkMail = page({
    path: '/ui/check-mail',
    show(view) {
      const address = cipher.open(view.value('to'), 'check-mail');
      const lead = address ? view.t(texts.sent_to, { address }) : view.t(texts.sent);
      return { title: pageTexts.check_inbox, icon: 'mail', lead, links: [resendLink, toSignIn] };
    },
  });

  return [form, checkMail];
}

export function confirmPage({ fields }: Core, { confirm, inspect }: Confirm, renew: readonly Link[]): Page {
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
