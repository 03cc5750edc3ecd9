import { stepIsOver } from '../../accounts/flow-tokens.js';
import { details } from '../../core/error-texts.js';
import { AuthError } from '../../core/errors.js';
import type { Field } from '../../fields/field.js';
import { redirect } from '../../http/message.js';
import { knownPassword } from '../../pages/controls.js';
import { type Control, Form } from '../../pages/form.js';
import { Notice, Otherwise } from '../../pages/layout.js';
import { enter, signInLink, stepPath, toSignIn } from '../../pages/navigation.js';
import { type Page, page, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Context } from './index.js';
import type { SignInCalls } from './sign-in.js';
import { texts } from './texts.js';

function loginControl({ t, locale }: View, logins: readonly Field[]): Control {
  // German keeps its nouns' capitals in the middle of a phrase.
  const labels = logins.map((field, position) =>
    position > 0 && !locale.startsWith('de') ? t(field.label).toLocaleLowerCase(locale) : t(field.label),
  );
  const label = new Intl.ListFormat(locale, { type: 'disjunction' }).format(labels);
  const type = logins.every((field) => field.address) ? 'email' : 'text';
  return { name: 'login', label, type, required: true, autocomplete: 'username', verbatim: true };
}

export function signInPages({ fields, identities, signIns, slots }: Context, { signIn, signOut }: SignInCalls): Page[] {
  return [
    page({
      path: signInLink.path,
      async show(view) {
        const ways = await Promise.all(
          slots().signInMethods.map((method) => method.render({ ...view, problem: undefined })),
        );
        const controls = [
          loginControl(view, fields.logins),
          knownPassword(view, fields.password.param, fields.password.label),
        ];
        return {
          title: pageTexts.sign_in,
          content: (
            <>
              <Form view={view} action={signInLink.path} controls={controls} submit={pageTexts.sign_in}>
                {view.query.has('again') && <Notice tone="plain">{view.t(details.reauthentication_required)}</Notice>}
                {view.query.has('signed-out') && <Notice tone="good">{view.t(texts.signed_out)}</Notice>}
              </Form>
              {ways.length > 0 && <Otherwise view={view}>{ways}</Otherwise>}
            </>
          ),
          links: slots().signInLinks.filter(({ when }) => !when || when.some((code) => code === view.problem?.code)),
        };
      },
      async submit(view) {
        const credentials = { login: view.value('login'), password: view.value(fields.password.param) };
        return enter(view, () => signIn(credentials, view.client));
      },
    }),
    page({
      path: stepPath,
      async show(view) {
        const { record, step } = await signIns.waitingAt(view.cookies.flow('step').read());
        const screen = slots().stepScreens.find(({ name }) => name === step);
        if (!screen) throw stepIsOver();
        return { ...(await screen.render(view, record)), links: [toSignIn] };
      },
      submit: (view) =>
        enter(view, async () => {
          const cookie = view.cookies.flow('step');
          const { returnTo: _returnTo, ...values } = view.body.values;
          const signedIn = await signIns.resume(cookie.read(), { ...view.body, values }, view.client);
          cookie.clear();
          return signedIn;
        }),
    }),
    page({
      path: '/ui/sign-out',
      async submit(view) {
        const caller = await identities.callerOf(view.client.token, view.client);
        if (caller)
          await signOut(
            view.client.token as string,
            { all: view.value('all') === 'true' },
            { ...view.client, actorId: caller.record.id },
          );
        // The button that ends every session must not seem to have worked when it could not.
        else if (view.value('all')) throw new AuthError('unauthenticated');
        view.cookies.endSession();
        return redirect(view.site.path(signInLink.path, { 'signed-out': '1' }));
      },
    }),
  ];
}
