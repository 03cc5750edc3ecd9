import { fill, type Text } from '../../core/text.js';
import { accountScreen } from '../../pages/account.js';
import { changedIn } from '../../pages/edits.js';
import { Ask, Form } from '../../pages/form.js';
import { Card } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { type Page, page, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { nameControl } from './account-pages.js';
import type { Authority } from './authority.js';
import type { Context } from './index.js';
import { invitationCards } from './invitation-pages.js';
import { keysCard } from './key-pages.js';
import { roleLabels } from './labels.js';
import { listQuery, MemberList } from './lists.js';
import type { ShowTenant } from './member-view.js';
import type { Member } from './members.js';
import type { Parts } from './parts.js';
import { tenantPath } from './paths.js';
import { policyCard } from './policy-pages.js';
import { texts } from './texts.js';

const membersShown = 10;

function Way({ view, note, children }: { view: View; note: Text; children?: Child }) {
  return (
    <li class="wraps">
      <span class="grow meta">{view.t(note)}</span>
      <div class="actions">{children}</div>
    </li>
  );
}

/** A tenant's page. It offers only what the member may do. */
export function createShowTenant(context: Context, parts: Parts): ShowTenant {
  const { fields, slots } = context;
  const { authorities, directory, members, seats, keys } = parts;

  async function membersCard(view: View, authority: Authority, count: number) {
    const { id, maxMembers: max } = authority.tenant;
    const canStepDown = await members.canSpare(authority);
    function actions({ userId, roles }: Member, about: string) {
      const isOwn = userId === authority.userId;
      const ask = (last: string, label: Text) => (
        <Ask view={view} path={tenantPath(id, 'members', userId, last)} label={label} about={about} />
      );
      return (
        authority.isAbove(roles) && [
          authority.may('setMemberRoles') && (!isOwn || canStepDown) && ask('roles', texts.change_role),
          authority.may('removeMember') && !isOwn && ask('remove', pageTexts.remove),
        ]
      );
    }
    const listed = await directory.members(authority, listQuery(view, membersShown));
    return (
      <Card title={view.t(texts.members, { count })}>
        {max && authority.may('invite') && (
          <p class="meta spaced">{view.t(texts.seats_taken, { taken: await seats.taken(id), max })}</p>
        )}
        <MemberList view={view} fields={fields} path={tenantPath(id)} page={listed} actions={actions} />
      </Card>
    );
  }

  function leavingCard(view: View, { tenant: { id }, roles }: Authority, count: number) {
    const isOwner = roles.includes('owner');
    return (
      <Card title={view.t(isOwner ? texts.ownership : texts.membership)}>
        <ul class="rows">
          {isOwner && count > 1 && (
            <Way view={view} note={texts.hand_over_note}>
              <Ask view={view} path={tenantPath(id, 'hand-over')} label={texts.hand_over} />
            </Way>
          )}
          {count > 1 && (
            <Way view={view} note={texts.leave_note}>
              <Ask view={view} path={tenantPath(id, 'leave')} label={texts.leave} isGrave />
            </Way>
          )}
          {isOwner && (
            <Way view={view} note={texts.delete_note}>
              <Ask view={view} path={tenantPath(id, 'delete')} label={texts.delete} isGrave />
            </Way>
          )}
        </ul>
      </Card>
    );
  }

  return async (view, sent) => {
    const authority = await authorities.ofCaller(view.params.id, view.caller);
    const { id, name } = authority.tenant;
    if (sent) authority.expect(sent === 'rename' ? 'renameTenant' : 'invite');
    const viewFor = (form: typeof sent) => (form === sent ? view : { ...view, problem: undefined });
    const count = await directory.countMembers(id);
    const ownersCards = authority.roles.includes('owner') ? slots().tenantCards : [];

    const content = (
      <>
        {await membersCard(view, authority, count)}
        {await invitationCards(context, parts, viewFor('invite'), authority)}
        {policyCard(parts.policy, view, authority, tenantPath)}
        {await Promise.all(ownersCards.map((card) => card.render(viewFor(undefined), id, 'owner')))}
        {await keysCard(keys, view, authority, tenantPath)}
        {authority.may('renameTenant') && (
          <Card title={view.t(texts.settings)}>
            <Form
              view={viewFor('rename')}
              action={tenantPath(id, 'rename')}
              controls={[{ ...nameControl(view, name), autofocus: sent === 'rename' }]}
              submit={texts.rename}
              variant="quiet"
            />
          </Card>
        )}
        {leavingCard(view, authority, count)}
      </>
    );
    const lead = view.t(texts.your_role, { roles: roleLabels(view, authority.roles).join(', ') });
    return accountScreen(view, slots(), 'organizations', { title: name, lead, content });
  };
}

export function tenantPages({ authorities, update }: Parts, show: ShowTenant): Page[] {
  return [
    page({ path: '/ui/tenants/:id', access: {}, show: (view) => show(view) }),
    page({
      path: '/ui/tenants/:id/rename',
      access: {},
      show: (view) => show(view, 'rename'),
      async submit(view) {
        const authority = await authorities.ofCaller(view.params.id, view.caller);
        const { id, name } = authority.tenant;
        authority.expect('renameTenant');
        const isChanged = changedIn(view, [nameControl(view, name)]).size > 0;
        const now = isChanged ? await update(authority, { name: view.value('name') }, view.client) : { name };
        return view.done(fill(texts.renamed, { tenant: now.name }), tenantPath(id));
      },
    }),
  ];
}
