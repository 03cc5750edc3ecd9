import { fill } from '../../core/text.js';
import type { Reply } from '../../http/message.js';
import { confirmScreen } from '../../pages/confirm.js';
import { consolePage } from '../../pages/console.js';
import { Ask } from '../../pages/form.js';
import { ButtonLink, Card } from '../../pages/layout.js';
import type { Markup } from '../../pages/markup.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { provedDomains } from './connection.js';
import type { Authority, Context } from './index.js';
import type { Parts } from './parts.js';
import { texts } from './texts.js';

export const Badge = ({ view, isOn, label }: { view: View; isOn: boolean; label: typeof texts.on }): Markup => (
  <span class={isOn ? 'badge' : 'badge plain'}>{view.t(label)}</span>
);

/** The connection on a tenant's page. An admin sees it in the console, and can only remove it. */
export const connectionCard =
  ({ tenancy }: Context, { connections }: Parts) =>
  async (view: View, id: string, reader: 'owner' | 'admin') => {
    const connection = await connections.stored(id);
    if (!connection && reader === 'admin') return null;
    const link = { label: connection ? texts.manage : texts.set_up, path: tenancy.tenantPath(id, 'sso') };
    return (
      <Card title={view.t(texts.title)}>
        {connection && (
          <p class="badges">
            <Badge view={view} isOn={connection.enabled} label={connection.enabled ? texts.on : texts.off} />
          </p>
        )}
        <p class="meta spaced">
          {connection ? [connection.settings.issuer, ...provedDomains(connection)].join(' · ') : view.t(texts.lead)}
        </p>
        {reader === 'owner' ? (
          <ButtonLink view={view} link={link} variant="quiet" />
        ) : (
          <Ask view={view} path={tenancy.adminTenantPath(id, 'sso', 'remove')} label={texts.remove} isGrave />
        )}
      </Card>
    );
  };

/** The form that removes a connection, for an owner and in the console. */
export function removalPages({ tenancy, slots }: Context, { connections }: Parts): Page[] {
  const { authorities, tenantPath, adminTenantPath } = tenancy;

  async function ask(view: View, authority: Authority, pathOf: typeof tenantPath): Promise<Screen> {
    const { id, name, requiresSso } = authority.tenant;
    await authority.authorize('removeConnection');
    return confirmScreen(view, {
      title: fill(texts.remove_title, { tenant: name }),
      consequences: [
        texts.sessions_end,
        texts.members_stay,
        texts.domains_freed,
        requiresSso && (authority.session ? texts.lift_first : texts.all_shut_out),
        pageTexts.cannot_undo,
      ],
      button: texts.remove,
      action: pathOf(id, 'sso', 'remove'),
      back: pathOf(id),
    });
  }

  async function submit(view: View, authority: Authority, pathOf: typeof tenantPath): Promise<Reply> {
    await connections.remove(authority, view.client);
    return view.done(texts.was_removed, pathOf(authority.tenant.id));
  }

  return [
    page({
      path: '/ui/tenants/:id/sso/remove',
      access: {},
      show: async (view) => ask(view, await authorities.ofCaller(view.params.id, view.caller), tenantPath),
      submit: async (view) => submit(view, await authorities.ofCaller(view.params.id, view.caller), tenantPath),
    }),
    consolePage(slots, {
      path: '/ui/admin/tenants/:id/sso/remove',
      show: async (view) => ask(view, await authorities.ofAdmin(view.params.id, view.caller), adminTenantPath),
      submit: async (view) => submit(view, await authorities.ofAdmin(view.params.id, view.caller), adminTenantPath),
    }),
  ];
}
