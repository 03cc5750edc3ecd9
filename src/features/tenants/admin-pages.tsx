import { type AdminView, consolePage, Table, userPath } from '../../pages/console.js';
import { changedIn } from '../../pages/edits.js';
import { Ask, type Control, Form } from '../../pages/form.js';
import { Card, Time } from '../../pages/layout.js';
import type { Markup } from '../../pages/markup.js';
import type { Page, Screen, View } from '../../pages/page.js';
import { Pager } from '../../pages/pager.js';
import type { Authority } from './authority.js';
import { createChanges } from './changes.js';
import type { Context } from './index.js';
import { keysCard, revocation } from './key-pages.js';
import { listQuery, MemberList, Search, TenantList } from './lists.js';
import type { Member } from './members.js';
import type { Parts } from './parts.js';
import { adminTenantPath, consolePath, ruleSlugs } from './paths.js';
import { rules } from './policy.js';
import { lifting, policyCard } from './policy-pages.js';
import type { Tenant } from './tenant.js';
import { texts } from './texts.js';

const pageSize = 50;

export function membershipsCard(view: View, tenants: readonly (Tenant & { roles: string[] })[]): Markup {
  return (
    <Card title={view.t(texts.title)}>
      {tenants.length > 0 ? (
        <TenantList view={view} tenants={tenants} pathOf={adminTenantPath} />
      ) : (
        <p class="meta">{view.t(texts.no_memberships)}</p>
      )}
    </Card>
  );
}

const seatsControl = ({ t }: View, { tenant }: Authority): Control => ({
  name: 'maxMembers',
  label: t(texts.max_members),
  type: 'number',
  hint: t(texts.max_members_hint),
  value: String(tenant.maxMembers ?? ''),
});

function detailsCard(view: View, { tenant: { id, createdAt } }: Authority): Markup {
  const { t } = view;
  return (
    <Card title={t(texts.details)}>
      <dl class="rows">
        <div>
          <dt>{t(texts.id)}</dt>
          <dd>
            <code>{id}</code>
          </dd>
        </div>
        <div>
          <dt>{t(texts.created_at)}</dt>
          <dd>
            <Time view={view} time={createdAt} />
          </dd>
        </div>
      </dl>
      <Ask view={view} path={adminTenantPath(id, 'delete')} label={texts.delete_button} isGrave />
    </Card>
  );
}

export function adminPages(context: Context, parts: Parts): Page[] {
  const { fields, slots } = context;
  const { authorities, directory, seats, keys, update } = parts;
  const changes = createChanges(context, parts, { pathOf: adminTenantPath, list: consolePath });
  const revoking = revocation(keys, adminTenantPath);
  const enter = ({ params, caller }: AdminView & { params: { id: string } }) => authorities.ofAdmin(params.id, caller);

  async function showTenant(view: AdminView & { params: { id: string } }): Promise<Screen> {
    const { t } = view;
    const authority = await enter(view);
    const { id, name, maxMembers: max } = authority.tenant;
    const actions = ({ userId }: Member, about: string) => (
      <Ask view={view} path={adminTenantPath(id, 'members', userId, 'roles')} label={texts.change_role} about={about} />
    );
    const content = (
      <>
        <Card title={t(texts.members, { count: await directory.countMembers(id) })}>
          <MemberList
            view={view}
            fields={fields}
            path={adminTenantPath(id)}
            page={await directory.members(authority, listQuery(view, pageSize))}
            actions={actions}
            linkTo={({ userId }) => userPath(userId)}
          />
        </Card>
        <Card title={t(texts.seats)}>
          {max && <p class="meta spaced">{t(texts.seats_taken, { taken: await seats.taken(id), max })}</p>}
          <Form
            view={view}
            action={adminTenantPath(id, 'seats')}
            controls={[seatsControl(view, authority)]}
            submit={texts.save}
            variant="quiet"
          />
        </Card>
        {policyCard(parts.policy, view, authority, adminTenantPath)}
        {await Promise.all(slots().tenantCards.map((card) => card.render(view, id, 'admin')))}
        {await keysCard(keys, view, authority, adminTenantPath)}
        {detailsCard(view, authority)}
      </>
    );
    return { title: name, content };
  }

  return [
    consolePage(slots, {
      path: consolePath,
      async show(view) {
        const found = await directory.tenants(listQuery(view, pageSize));
        const rows = [];
        for (const { id, name, createdAt } of found.tenants)
          rows.push([
            <a href={view.site.path(adminTenantPath(id))}>{name}</a>,
            (await directory.countMembers(id)).toLocaleString(view.locale),
            <Time view={view} time={createdAt} />,
          ]);
        const heads = [texts.name, texts.member_count, texts.created_at];
        const content = (
          <div class="card">
            <Search view={view} path={consolePath} label={texts.find_tenant} />
            <Table view={view} label={texts.title} heads={heads} rows={rows} />
            <Pager view={view} path={consolePath} page={found} />
          </div>
        );
        return { title: texts.title, content };
      },
    }),
    consolePage(slots, { path: `${consolePath}/:id`, show: showTenant }),
    consolePage(slots, {
      path: `${consolePath}/:id/seats`,
      show: showTenant,
      async submit(view) {
        const authority = await enter(view);
        const typed = view.value('maxMembers').trim();
        if (changedIn(view, [seatsControl(view, authority)]).size > 0)
          await update(authority, { maxMembers: typed ? Number(typed) : null }, view.client);
        return view.done(texts.seats_saved, adminTenantPath(authority.tenant.id));
      },
    }),
    ...rules.map((rule) => {
      const lift = lifting(parts, rule, adminTenantPath);
      return consolePage(slots, {
        path: `${consolePath}/:id/lift/${ruleSlugs[rule]}`,
        show: async (view) => lift.ask(view, await enter(view)),
        submit: async (view) => lift.submit(view, await enter(view)),
      });
    }),
    consolePage(slots, {
      path: `${consolePath}/:id/keys/:keyId/revoke`,
      show: async (view) => revoking.ask(view, await enter(view), view.params.keyId),
      submit: async (view) => revoking.submit(view, await enter(view), view.params.keyId),
    }),
    consolePage(slots, {
      path: `${consolePath}/:id/members/:userId/roles`,
      show: async (view) => changes.askRoles(view, await enter(view), view.params.userId),
      submit: async (view) => changes.setRoles(view, await enter(view), view.params.userId),
    }),
    consolePage(slots, {
      path: `${consolePath}/:id/delete`,
      show: async (view) => changes.askDeletion(view, await enter(view)),
      submit: async (view) => changes.delete(view, await enter(view)),
    }),
  ];
}
