import { raw } from 'hono/html';
import { readInput } from '../../core/input.js';
import { fill, type Text } from '../../core/text.js';
import { redirect } from '../../http/message.js';
import { actPage } from '../../pages/act-page.js';
import { Ask, type Control, Form } from '../../pages/form.js';
import { Icon } from '../../pages/icons.js';
import { ButtonLink, Card, Time } from '../../pages/layout.js';
import { destination, enter, isOnDetour, sectionPaths, toSection, toSignIn } from '../../pages/navigation.js';
import { type Page, page, pathTo, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Context } from './index.js';
import { nameInput, type Passkey } from './passkey.js';
import type { Passkeys } from './passkeys.js';
import { script } from './script.generated.js';
import { texts } from './texts.js';

const paths = {
  add: '/ui/passkeys/new',
  create: '/ui/passkeys',
  signIn: '/ui/passkeys/sign-in',
  rename: '/ui/passkeys/:id/rename',
} as const;

export const addLink = { label: texts.add, path: paths.add };

interface Ceremony {
  view: View;
  action: string;
  options: object;
  /** Left out: the form signs in. */
  creates?: Record<string, string>;
  /** Beside another sign-in method. It is there only for a browser that can use it. */
  optional?: boolean;
}

export function PasskeyForm({ view, action, options, creates, optional }: Ceremony) {
  const notice = (text: Text, attributes: object) => (
    <p class="notice bad" role="alert" {...attributes}>
      {view.t(text)}
    </p>
  );
  return (
    <Form
      view={view}
      action={action}
      hidden={creates}
      submit={creates ? texts.create : texts.use}
      variant={optional ? 'quiet' : undefined}
      needsScript={optional}
    >
      <input
        type="hidden"
        name="credential"
        data-passkey={creates ? 'create' : 'get'}
        data-options={JSON.stringify(options)}
      />
      {notice(texts.unsupported, { 'data-unsupported': '' })}
      {notice(texts.failed, { 'data-failed': '', hidden: true })}
      <script type="module">{raw(script)}</script>
    </Form>
  );
}

export const signInForm = async (view: View, passkeys: Passkeys, optional: boolean) => (
  <PasskeyForm view={view} action={paths.signIn} options={await passkeys.requestOptions()} optional={optional} />
);

function Row({ view, passkey: { id, name, secondFactor, createdAt, lastUsedAt } }: { view: View; passkey: Passkey }) {
  const button = (action: string, label: Text) => (
    <Ask view={view} path={`/ui/passkeys/${id}/${action}`} label={label} about={`passkey-${id}`} />
  );
  return (
    <li class="wraps">
      <Icon name="key" />
      <span class="grow" id={`passkey-${id}`}>
        <strong>
          {name}
          {secondFactor && <span class="badge">{view.t(texts.badge)}</span>}
        </strong>
        <span class="meta">
          {view.t(lastUsedAt ? pageTexts.last_used : texts.added)} <Time view={view} time={lastUsedAt ?? createdAt} />
        </span>
      </span>
      <span class="actions">
        {button('rename', texts.rename)}
        {button('remove', pageTexts.remove)}
      </span>
    </li>
  );
}

export function passkeysCard(view: View, held: readonly Passkey[]) {
  return (
    <Card title={view.t(texts.title)}>
      {held.length === 0 ? (
        <p class="meta spaced">{view.t(texts.lead)}</p>
      ) : (
        <ul class="rows">
          {held.map((passkey) => (
            <Row view={view} passkey={passkey} />
          ))}
        </ul>
      )}
      <ButtonLink view={view} link={addLink} variant="quiet" />
    </Card>
  );
}

export function passkeyPages(context: Context, passkeys: Passkeys): Page[] {
  const nameControl = ({ t }: View, value?: string): Control => ({
    name: 'name',
    label: t(texts.name),
    type: 'text',
    required: true,
    value,
    hint: t(texts.name_hint),
    autocomplete: 'off',
  });
  const demandControl = ({ t }: View): Control => ({
    name: 'secondFactor',
    type: 'checkbox',
    label: t(texts.demand),
    hint: t(texts.demand_hint),
  });

  return [
    actPage(
      context,
      { path: paths.add, act: 'beginAuthenticator' },
      (view) => ({
        title: texts.add,
        lead: texts.lead,
        button: pageTexts.continue,
        controls: [nameControl(view), demandControl(view)],
      }),
      async (view, proof) => {
        const creates = {
          ...readInput(nameInput, { name: view.value('name') }),
          secondFactor: view.value('secondFactor'),
        };
        const options = await passkeys.creationOptions(view.caller, proof, view.client);
        const content = <PasskeyForm view={view} action={paths.create} options={options} creates={creates} />;
        return {
          title: texts.add,
          icon: 'key',
          lead: view.t(texts.create_lead),
          content,
          links: [toSection('security')],
        };
      },
    ),
    page({
      path: paths.create,
      renew: [addLink],
      access: {},
      async submit(view) {
        const [credential, name, secondFactor] = ['credential', 'name', 'secondFactor'].map(view.value);
        const { renewed } = await passkeys.add(
          view.caller,
          { credential, name, secondFactor: secondFactor === 'true' },
          view.client,
        );
        view.cookies.renewSession(renewed);
        return isOnDetour(view) ? redirect(destination(view)) : view.done(texts.was_added, sectionPaths.security);
      },
    }),
    page({
      path: paths.rename,
      access: {},
      async show(view) {
        const controls = [nameControl(view, (await passkeys.own(view.caller, view.params.id)).name)];
        const content = (
          <Form view={view} action={pathTo(paths.rename, view)} controls={controls} submit={texts.rename} />
        );
        return { title: texts.rename, content, links: [toSection('security')] };
      },
      async submit(view) {
        await passkeys.rename(view.caller, { id: view.params.id, name: view.value('name') });
        return view.done(texts.was_renamed, sectionPaths.security);
      },
    }),
    actPage(
      context,
      { path: '/ui/passkeys/:id/remove', act: 'removeFactor' },
      async (view) => {
        const { name } = await passkeys.own(view.caller, view.params.id);
        return {
          title: fill(texts.remove, { name }),
          button: pageTexts.remove,
          consequences: [texts.remove_ends, texts.remove_stays],
        };
      },
      (view, proof) =>
        passkeys
          .remove(view.caller, { id: view.params.id, ...proof }, view.client)
          .then(() => view.done(texts.was_removed, sectionPaths.security)),
    ),
    page({
      path: paths.signIn,
      isStep: true,
      show: async (view) => ({
        title: pageTexts.sign_in,
        content: await signInForm(view, passkeys, false),
        links: [toSignIn],
      }),
      submit: (view) => enter(view, () => passkeys.signIn({ credential: view.value('credential') }, view.client)),
    }),
  ];
}
