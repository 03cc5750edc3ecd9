import { AuthError } from '../../core/errors.js';
import { fill, type Text } from '../../core/text.js';
import type { Reply } from '../../http/message.js';
import { confirmScreen } from '../../pages/confirm.js';
import type { Control } from '../../pages/control.js';
import { isChanged } from '../../pages/edits.js';
import { Form } from '../../pages/form.js';
import { onward } from '../../pages/navigation.js';
import type { Screen, View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Authority } from './authority.js';
import type { Context } from './index.js';
import { memberLabel, roleLabel } from './labels.js';
import type { Parts } from './parts.js';
import type { tenantPath } from './paths.js';
import { texts } from './texts.js';

/** Whether a page is a member's or the console's. */
interface Area {
  pathOf: typeof tenantPath;
  /** Where the tenants are listed. */
  list: string;
}

/** The forms that a tenant's own pages and the console share. */
export function createChanges(
  { fields }: Context,
  { directory, members, tenants, keys }: Parts,
  { pathOf, list }: Area,
) {
  /** @throws `not_found`, and `forbidden` for a member with a role above the viewer's */
  async function memberBelow(view: View, authority: Authority, userId: string) {
    const member = await directory.member(authority, userId);
    if (!member) throw new AuthError('not_found', { detail: texts.not_member });
    authority.expectAbove(member.roles);
    return {
      roles: member.roles,
      names: { member: memberLabel(view, fields, member).whole, tenant: authority.tenant.name },
    };
  }

  /** A role that is held but no longer declared is shown too, so that it can be taken away. */
  const boxesFor = (view: View, authority: Authority, held: readonly string[]): (Control & { role: string })[] =>
    [...new Set([...authority.rolesToGive(), ...held])].map((role) => ({
      role,
      name: `role:${role}`,
      label: roleLabel(view, role),
      type: 'checkbox',
      value: String(held.includes(role)),
      hint: role === 'owner' ? view.t(texts.owner_hint) : undefined,
    }));

  return {
    memberBelow,

    async askRoles(view: View, authority: Authority, userId: string): Promise<Screen> {
      const { id } = authority.tenant;
      await authority.authorize('setMemberRoles', userId);
      const { roles, names } = await memberBelow(view, authority, userId);
      const action = pathOf(id, 'members', userId, 'roles');
      const content = (
        <>
          <Form view={view} action={action} controls={boxesFor(view, authority, roles)} submit={texts.save} />
          <a class="button quiet cancel" href={onward(view, pathOf(id))}>
            {view.t(pageTexts.cancel)}
          </a>
        </>
      );
      return { title: texts.change_role, lead: view.t(texts.roles_lead, names), content, wide: false, tabs: undefined };
    },

    async setRoles(view: View, authority: Authority, userId: string): Promise<Reply> {
      const { roles, names } = await memberBelow(view, authority, userId);
      const changed = boxesFor(view, authority, roles).filter((box) => isChanged(view, box));
      const turned = (isOn: boolean) =>
        changed.filter(({ name }) => !!view.value(name) === isOn).map(({ role }) => role);
      await members.changeRoles(authority, userId, { add: turned(true), remove: turned(false) }, view.client);
      return view.done(fill(texts.roles_saved, names), pathOf(authority.tenant.id));
    },

    async askDeletion(view: View, authority: Authority, lead?: Text): Promise<Screen> {
      const { id, name } = authority.tenant;
      await authority.authorize('removeTenant');
      return confirmScreen(view, {
        title: fill(texts.delete_title, { tenant: name }),
        lead,
        consequences: [
          fill(texts.delete_members, { count: await directory.countMembers(id) }),
          texts.delete_invitations,
          (await keys.list(authority)).length > 0 && texts.delete_keys,
          pageTexts.cannot_undo,
        ],
        button: texts.delete_button,
        action: pathOf(id, 'delete'),
        back: pathOf(id),
      });
    },

    async delete(view: View, authority: Authority): Promise<Reply> {
      await tenants.remove(authority, view.client);
      return view.done(fill(texts.deleted, { tenant: authority.tenant.name }), list);
    },
  };
}
