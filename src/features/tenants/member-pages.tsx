import { AuthError } from '../../core/errors.js';
import { faults, invalid } from '../../core/input.js';
import { fill, type Text } from '../../core/text.js';
import { accountScreen } from '../../pages/account.js';
import { confirmScreen } from '../../pages/confirm.js';
import { Ask } from '../../pages/form.js';
import { sectionPaths } from '../../pages/navigation.js';
import { type Page, page, pathTo, type Screen } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Authority } from './authority.js';
import { createChanges } from './changes.js';
import type { Afterwards } from './hand-over.js';
import type { Context } from './index.js';
import { listQuery, MemberList } from './lists.js';
import type { MemberView } from './member-view.js';
import type { Member } from './members.js';
import type { Parts } from './parts.js';
import { tenantPath } from './paths.js';
import { texts } from './texts.js';

const pageSize = 20;

/** What an owner can choose to be once they have handed over, with its label. */
const futures = new Map<string, { afterwards: Afterwards; label: Text }>([
  ['admin', { afterwards: { roles: ['admin'] }, label: texts.stay_admin }],
  ['member', { afterwards: { roles: [] }, label: texts.stay_member }],
  ['leave', { afterwards: 'leave', label: texts.then_leave }],
]);

/** The pages that change who is in a tenant, and as what. */
export function memberPages(context: Context, parts: Parts): Page[] {
  const { fields, slots } = context;
  const { authorities, directory, members, handOver } = parts;
  const list = sectionPaths.organizations;
  const changes = createChanges(context, parts, { pathOf: tenantPath, list });
  const enter = ({ params, caller }: MemberView) => authorities.ofCaller(params.id, caller);

  async function enterAsOwner(view: MemberView): Promise<Authority> {
    const authority = await enter(view);
    if (!authority.roles.includes('owner')) throw new AuthError('forbidden');
    return authority;
  }

  async function chooseSuccessor(view: MemberView, authority: Authority, from: 'hand-over' | 'leave'): Promise<Screen> {
    const { id, name } = authority.tenant;
    const found = await directory.members(authority, listQuery(view, pageSize));
    const others = { ...found, members: found.members.filter(({ userId }) => userId !== authority.userId) };
    const choose = ({ userId }: Member, about: string) => (
      <Ask view={view} path={tenantPath(id, from, 'to', userId)} label={texts.choose} about={about} />
    );
    return accountScreen(view, slots(), 'organizations', {
      title: fill(texts.hand_over_title, { tenant: name }),
      lead: view.t(from === 'leave' ? texts.hand_over_first : texts.hand_over_lead),
      content: (
        <div class="card">
          <MemberList view={view} fields={fields} path={tenantPath(id, from)} page={others} actions={choose} />
        </div>
      ),
      links: [{ label: fill(texts.back, { tenant: name }), path: tenantPath(id) }],
    });
  }

  /** An owner who came to leave finds that chosen. */
  function handOverPage(from: 'hand-over' | 'leave'): Page {
    const path = `/ui/tenants/:id/${from}/to/:userId` as '/ui/tenants/:id/:userId';
    return page({
      path,
      access: {},
      async show(view) {
        const { names } = await changes.memberBelow(view, await enterAsOwner(view), view.params.userId);
        const options = [...futures].map(([value, { label }]) => ({ value, label: view.t(label) }));
        const value = from === 'leave' ? 'leave' : 'admin';
        return confirmScreen(view, {
          title: fill(texts.hand_over_title, names),
          consequences: [fill(texts.hand_over_gains, names), texts.hand_over_loses, texts.hand_over_invitations],
          controls: [
            { name: 'afterwards', label: view.t(texts.afterwards), type: 'select', required: true, options, value },
          ],
          button: texts.hand_over,
          action: pathTo(path, view),
          back: tenantPath(view.params.id),
        });
      },
      async submit(view) {
        const { id, userId } = view.params;
        const authority = await enterAsOwner(view);
        const { names } = await changes.memberBelow(view, authority, userId);
        const { afterwards } = futures.get(view.value('afterwards')) ?? {};
        if (!afterwards) throw invalid('afterwards', faults.invalid);
        await handOver(authority, userId, afterwards, view.client);
        if (afterwards === 'leave') return view.done(fill(texts.handed_over_and_left, names), list);
        return view.done(fill(texts.handed_over, names), tenantPath(id));
      },
    });
  }

  return [
    page({
      path: '/ui/tenants/:id/members/:userId/roles',
      access: {},
      show: async (view) => changes.askRoles(view, await enter(view), view.params.userId),
      submit: async (view) => changes.setRoles(view, await enter(view), view.params.userId),
    }),
    page({
      path: '/ui/tenants/:id/members/:userId/remove',
      access: {},
      async show(view) {
        const { id, userId } = view.params;
        const authority = await enter(view);
        authority.expect('removeMember');
        const { names } = await changes.memberBelow(view, authority, userId);
        return confirmScreen(view, {
          title: texts.remove_title,
          consequences: [fill(texts.remove_access, names), texts.remove_invitations, texts.remove_account],
          button: pageTexts.remove,
          action: tenantPath(id, 'members', userId, 'remove'),
          back: tenantPath(id),
        });
      },
      async submit(view) {
        const { id, userId } = view.params;
        const authority = await enter(view);
        const { names } = await changes.memberBelow(view, authority, userId);
        await members.remove(authority, userId, view.client);
        return view.done(fill(texts.removed, names), userId === authority.userId ? list : tenantPath(id));
      },
    }),
    page({
      path: '/ui/tenants/:id/leave',
      access: {},
      async show(view) {
        const authority = await authorities.ofLeaver(view.params.id, view.caller);
        const { id, name } = authority.tenant;
        if (!(await members.canSpare(authority))) {
          if ((await directory.countMembers(id)) > 1) return chooseSuccessor(view, authority, 'leave');
          return changes.askDeletion(view, authority, texts.only_member);
        }
        return confirmScreen(view, {
          title: fill(texts.leave_title, { tenant: name }),
          consequences: [texts.leave_access, authority.may('invite') && texts.leave_invitations, texts.leave_return],
          button: texts.leave,
          action: tenantPath(id, 'leave'),
          back: tenantPath(id),
        });
      },
      async submit(view) {
        const authority = await authorities.ofLeaver(view.params.id, view.caller);
        await members.remove(authority, view.caller.record.id, view.client);
        return view.done(fill(texts.left, { tenant: authority.tenant.name }), list);
      },
    }),
    page({
      path: '/ui/tenants/:id/hand-over',
      access: {},
      show: async (view) => chooseSuccessor(view, await enterAsOwner(view), 'hand-over'),
    }),
    handOverPage('hand-over'),
    handOverPage('leave'),
    page({
      path: '/ui/tenants/:id/delete',
      access: {},
      show: async (view) => changes.askDeletion(view, await enterAsOwner(view)),
      submit: async (view) => changes.delete(view, await enter(view)),
    }),
  ];
}
