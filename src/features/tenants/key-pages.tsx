import { fill } from '../../core/text.js';
import type { Reply } from '../../http/message.js';
import { confirmScreen } from '../../pages/confirm.js';
import { Form } from '../../pages/form.js';
import { enteredKey, KeyList, keyControls, revocationOf, ShownOnce } from '../../pages/keys.js';
import { ButtonLink, Card } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { type Link, type Page, page, type Screen, type View } from '../../pages/page.js';
import { keyTexts } from '../../pages/texts.js';
import type { Authority } from './authority.js';
import type { Keys } from './keys.js';
import { roleControl, roleLabels } from './labels.js';
import type { MemberView } from './member-view.js';
import type { Parts } from './parts.js';
import { tenantPath } from './paths.js';
import { texts } from './texts.js';

type PathOf = typeof tenantPath;

/** A tenant's keys, on its own page or in the console. An admin makes none. */
export async function keysCard(keys: Keys, view: View, authority: Authority, pathOf: PathOf): Promise<Child> {
  if (!authority.may('revokeTenantKey')) return null;
  const { id } = authority.tenant;
  const all = await keys.list(authority);
  if (!authority.session && all.length === 0) return null;
  return (
    <Card title={view.t(keyTexts.title)}>
      <p class="meta spaced">{view.t(texts.keys_lead)}</p>
      <KeyList
        view={view}
        keys={all}
        under={pathOf(id, 'keys')}
        rightsOf={({ roles }) => roleLabels(view, roles).join(', ')}
        mayRevoke={({ roles }) => authority.isAbove(roles)}
      />
      {authority.session && (
        <ButtonLink view={view} link={{ label: keyTexts.create, path: pathOf(id, 'new-key') }} variant="quiet" />
      )}
    </Card>
  );
}

/** The form that revokes, which a tenant's own pages and the console share. */
export function revocation(keys: Keys, pathOf: PathOf) {
  return {
    async ask(view: View, authority: Authority, keyId: string): Promise<Screen> {
      const { id } = authority.tenant;
      const question = revocationOf(await keys.list(authority), keyId);
      return confirmScreen(view, { ...question, action: pathOf(id, 'keys', keyId, 'revoke'), back: pathOf(id) });
    },
    async submit(view: View, authority: Authority, keyId: string): Promise<Reply> {
      await keys.revoke(authority, keyId, view.client);
      return view.done(keyTexts.revoked, pathOf(authority.tenant.id));
    },
  };
}

const backTo = ({ tenant }: Authority): Link => ({
  label: fill(texts.back, { tenant: tenant.name }),
  path: tenantPath(tenant.id),
});

export function keyPages({ keys, authorities }: Parts): Page[] {
  const enter = ({ params, caller }: MemberView) => authorities.ofCaller(params.id, caller);
  const revoking = revocation(keys, tenantPath);
  return [
    page({
      path: '/ui/tenants/:id/new-key',
      access: {},
      async show(view) {
        const authority = await enter(view);
        await authority.authorize('createTenantKey');
        const controls = keyControls(view, [roleControl(view, authority.rolesToGive())]);
        const action = tenantPath(authority.tenant.id, 'new-key');
        return {
          title: keyTexts.create,
          lead: view.t(texts.keys_lead),
          content: <Form view={view} action={action} controls={controls} submit={keyTexts.create} />,
          links: [backTo(authority)],
        };
      },
      async submit(view) {
        const authority = await enter(view);
        const input = { ...enteredKey(view), roles: [view.value('roles')].filter(Boolean) };
        const made = await keys.create(authority, input, view.client);
        return {
          title: made.apiKey.name,
          icon: 'key',
          lead: view.t(keyTexts.shown_once),
          content: <ShownOnce view={view} made={made} back={backTo(authority)} />,
        };
      },
    }),
    page({
      path: '/ui/tenants/:id/keys/:keyId/revoke',
      access: {},
      show: async (view) => revoking.ask(view, await enter(view), view.params.keyId),
      submit: async (view) => revoking.submit(view, await enter(view), view.params.keyId),
    }),
  ];
}
