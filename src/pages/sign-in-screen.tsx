import type { Field } from '../fields/field.js';
import type { Fields } from '../fields/fields.js';
import type { Control } from './control.js';
import { knownPassword, withLogin } from './controls.js';
import { Action, Form } from './form.js';
import { Otherwise } from './layout.js';
import type { Child, Markup } from './markup.js';
import { loginHint, signInLink, signOutPath } from './navigation.js';
import type { Screen, View } from './page.js';
import type { Slots } from './slots.js';
import { pageTexts as texts } from './texts.js';

interface Parts {
  fields: Fields;
  slots: () => Slots;
}

function loginControl({ t, locale }: View, logins: readonly Field[]): Control {
  // German keeps its nouns' capitals in the middle of a phrase.
  const labels = logins.map((field, position) =>
    position > 0 && !locale.startsWith('de') ? t(field.label).toLocaleLowerCase(locale) : t(field.label),
  );
  const label = new Intl.ListFormat(locale, { type: 'disjunction' }).format(labels);
  const type = logins.every((field) => field.address) ? 'email' : 'text';
  return { name: 'login', label, type, required: true, autocomplete: 'username', verbatim: true };
}

/** The view, for forms whose sign-in is to end at `target`. */
export const headingFor = (view: View, target: string): View => ({
  ...view,
  value: (name) => (name === 'returnTo' ? target : view.value(name)),
});

/** Every way to sign in. `notice` says why the visitor is asked to. */
export async function signInScreen({ fields, slots }: Parts, view: View, notice?: Child): Promise<Screen> {
  const ways = await Promise.all(slots().signInMethods.map((method) => method.render({ ...view, problem: undefined })));
  const links = slots().signInLinks.filter(({ when }) => !when || when.some((code) => code === view.problem?.code));
  const controls: Control[] = [
    withLogin(view, loginControl(view, fields.logins)),
    {
      ...knownPassword(view, fields.password.param, fields.password.label),
      link: links.find(({ isBesidePassword }) => isBesidePassword),
      autofocus: !!view.login,
    },
    { name: 'remember', label: view.t(texts.remember), type: 'checkbox', value: 'true' },
  ];
  const content = (
    <>
      <Form view={view} action={signInLink.path} controls={controls} submit={texts.sign_in}>
        {notice}
      </Form>
      {ways.length > 0 && <Otherwise view={view}>{ways}</Otherwise>}
    </>
  );
  return { title: texts.sign_in, content, links: links.filter(({ isBesidePassword }) => !isBesidePassword) };
}

/** The end of a flow that signs nobody in: what has happened, over the sign-in form with the login filled. */
export async function signInAfter(
  parts: Parts,
  view: View,
  { login, ...heading }: Pick<Screen, 'title' | 'lead'> & { login: string | undefined },
): Promise<Screen> {
  const blank = { ...view, caller: undefined, problem: undefined, login };
  return { ...(await signInScreen(parts, blank)), ...heading, icon: 'done', signedOut: true };
}

/** Signs out, and comes back to `returnTo` after a sign-in, whose form has `login` filled. */
export function SwitchAccount({ view, returnTo, login }: { view: View; returnTo: string; login?: string }): Markup {
  return (
    <Action
      view={view}
      path={signOutPath}
      label={texts.switch_account}
      hidden={{ returnTo, ...loginHint(view, login) }}
    />
  );
}
