import { confirmScreen } from '../../pages/confirm.js';
import { listIn } from '../../pages/controls.js';
import { type Control, Form } from '../../pages/form.js';
import { enteredKey, KeyList, keyControls, revocationOf, ShownOnce } from '../../pages/keys.js';
import { ButtonLink, Card } from '../../pages/layout.js';
import { sectionPaths, toSection } from '../../pages/navigation.js';
import { type Link, type Page, page, pathTo, type View } from '../../pages/page.js';
import type { Acts } from './acts.js';
import type { Context } from './index.js';
import type { ApiKey } from './key.js';
import { texts } from './texts.js';

const newKeyLink: Link = { label: texts.create, path: '/ui/api-keys/new' };
const revokePath = '/ui/api-keys/:id/revoke';

/** `under` is the path below which each key has its page for revoking. */
export function KeyRows({ view, keys, under }: { view: View; keys: readonly ApiKey[]; under: string }) {
  const rightsOf = ({ id, userId, scopes }: ApiKey) =>
    userId ? (scopes?.join(', ') ?? view.t(texts.all_scopes)) : <code>{id}</code>;
  return <KeyList view={view} keys={keys} under={under} rightsOf={rightsOf} />;
}

export function keysCard(view: View, keys: readonly ApiKey[]) {
  return (
    <Card title={view.t(texts.yours)}>
      <p class="meta spaced">{view.t(texts.lead)}</p>
      <KeyRows view={view} keys={keys} under="/ui/api-keys" />
      <ButtonLink view={view} link={newKeyLink} variant="quiet" />
    </Card>
  );
}

function controlsOf(view: View): Control[] {
  const { t } = view;
  return [
    ...keyControls(view, [
      {
        name: 'scopes',
        label: t(texts.scopes),
        type: 'text',
        hint: t(texts.scopes_hint),
        verbatim: true,
        advanced: true,
      },
    ]),
    { name: 'signing', label: t(texts.signing), type: 'checkbox', hint: t(texts.signing_hint), advanced: true },
  ];
}

export function keyPages({ authorize }: Context, acts: Acts): Page[] {
  return [
    page({
      path: newKeyLink.path,
      access: {},
      async show(view) {
        await authorize.form('createKey', view.caller);
        return {
          title: texts.create,
          content: <Form view={view} action={newKeyLink.path} controls={controlsOf(view)} submit={texts.create} />,
          links: [toSection('keys')],
        };
      },
      async submit(view) {
        const input = {
          ...enteredKey(view),
          scopes: listIn(view, 'scopes'),
          signing: view.value('signing') === 'true',
        };
        const made = await acts.create(view.caller, input, view.client);
        return {
          title: made.apiKey.name,
          icon: 'key',
          lead: view.t(texts.shown_once),
          content: <ShownOnce view={view} made={made} back={toSection('keys')} />,
        };
      },
    }),
    page({
      path: revokePath,
      access: {},
      async show(view) {
        const question = revocationOf(await acts.list(view.caller), view.params.id);
        return confirmScreen(view, { ...question, action: pathTo(revokePath, view), back: sectionPaths.keys });
      },
      async submit(view) {
        await acts.revoke(view.caller, view.params.id, view.client);
        return view.done(texts.revoked, sectionPaths.keys);
      },
    }),
  ];
}
