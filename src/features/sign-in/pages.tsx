import { stepIsOver } from '../../accounts/flow-tokens.js';
import { details } from '../../core/error-texts.js';
import { AuthError, isAuthError } from '../../core/errors.js';
import { redirect } from '../../http/message.js';
import { forwardScreen, Notice } from '../../pages/layout.js';
import {
  enter,
  loginHint,
  onward,
  signInLink,
  signOutPath,
  skipIfSignedIn,
  stepPath,
  toSignIn,
} from '../../pages/navigation.js';
import { type Page, page, type View } from '../../pages/page.js';
import { signInScreen } from '../../pages/sign-in-screen.js';
import { pageTexts } from '../../pages/texts.js';
import { actorIdOf } from '../../sessions/impersonation.js';
import type { Context } from './index.js';
import type { SignInCalls } from './sign-in.js';
import { texts } from './texts.js';

/** Why the visitor is here, by the query parameter that says so. */
const reasons = [
  ['again', 'plain', details.reauthentication_required],
  ['ended', 'plain', texts.ended],
  ['signed-out', 'good', texts.signed_out],
] as const;

const reasonOf = ({ query, t }: View) =>
  reasons.map(([name, tone, text]) => query.has(name) && <Notice tone={tone}>{t(text)}</Notice>);

export function signInPages(context: Context, { signIn, signOut }: SignInCalls): Page[] {
  const { fields, signIns, slots, singleSignOn, lockout } = context;
  return [
    page({
      path: signInLink.path,
      takesCaptcha: true,
      show: async (view) => (await skipIfSignedIn(view)) ?? signInScreen(context, view, reasonOf(view)),
      async submit(view) {
        const credentials = { login: view.value('login'), password: view.value(fields.password.param) };
        // A form of the application's own may have no such box.
        if (view.form?.shown.has('remember')) view.cookies.remember(view.value('remember') === 'true');
        const sso = !credentials.password && (await singleSignOn()?.find(credentials.login));
        if (sso)
          return forwardScreen(view, pageTexts.to_sso, onward(view, sso.path, loginHint(view, credentials.login)));
        return enter(view, () => signIn(credentials, view.client)).catch(async (error) => {
          // The wrong password that locks the account is the one to say so.
          const mayBeLocked = isAuthError(error, 'invalid_credentials', 'locked');
          throw (mayBeLocked && (await lockout?.explain(credentials.login))) || error;
        });
      },
    }),
    page({
      path: stepPath,
      isStep: true,
      whose: async ({ cookies }) =>
        (await signIns.waitingAt(cookies.flow('step').read()).catch(() => undefined))?.record,
      async show(view) {
        const { record, step } = await signIns.waitingAt(view.cookies.flow('step').read());
        const screen = slots().stepScreens.find(({ name }) => name === step);
        if (!screen) throw stepIsOver();
        return { ...(await screen.render({ ...view, shownTo: record.id }, record)), links: [toSignIn] };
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
      path: signOutPath,
      isRepeatable: true,
      async submit(view) {
        const caller = await view.signedIn();
        if (caller)
          await signOut(
            view.client.token as string,
            { all: view.value('all') === 'true' },
            { ...view.client, actorId: actorIdOf(caller) },
          );
        // The button that ends every session must not seem to have worked when it could not.
        else if (view.value('all')) throw new AuthError('unauthenticated');
        await view.cookies.endSession();
        return redirect(onward(view, signInLink.path, { 'signed-out': '1', as: view.value('as') || undefined }));
      },
    }),
  ];
}
