import { writable } from '../../fields/access.js';
import { tidy } from '../../fields/validate.js';
import { redirect } from '../../http/message.js';
import { controlFor, enteredValues } from '../../pages/controls.js';
import { Form } from '../../pages/form.js';
import { Otherwise } from '../../pages/layout.js';
import { destination, onward, signInLink, signUpLink, toNextStep, toSignIn } from '../../pages/navigation.js';
import { type Page, page } from '../../pages/page.js';
import { pageTexts, signUpTexts } from '../../pages/texts.js';
import type { Context } from './index.js';
import type { SignUp } from './sign-up.js';
import { texts } from './texts.js';

export function signUpPages({ fields, cipher, slots, confirmation }: Context, signUp: SignUp): Page[] {
  // Logins first and the password after them, where password managers look for it.
  const rank = (field: { login: boolean; hashed: boolean }) => (field.login ? 0 : field.hashed ? 1 : 2);
  const offered = writable(fields, 'user', 'creation').sort((a, b) => rank(a) - rank(b));

  const form = page({
    path: signUpLink.path,
    async show(view) {
      const controls = offered.map((field) => controlFor(view, fields, field));
      const ways = await Promise.all(slots().signUpMethods.map((method) => method.render(view)));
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
      const result = await signUp(values, view.client).catch((error) => toNextStep(view, error));
      if ('headers' in result) return result;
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
      const lead = address ? view.t(texts.sent_to, { address }) : view.t(signUpTexts.sent);
      return {
        title: pageTexts.check_inbox,
        icon: 'mail',
        lead,
        links: [...(confirmation ? [confirmation.resendLink] : []), toSignIn],
      };
    },
  });

  return [form, checkMail];
}
