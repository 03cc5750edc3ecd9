import { fill } from '../../core/text.js';
import type { Field } from '../../fields/field.js';
import { accountScreen } from '../../pages/account.js';
import { confirmScreen } from '../../pages/confirm.js';
import type { Control } from '../../pages/control.js';
import { Action, Ask, Form } from '../../pages/form.js';
import { ButtonLink, Card, Time } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { type Page, page, pathTo, type View } from '../../pages/page.js';
import { cursorsOf, Pager } from '../../pages/pager.js';
import type { Authority } from './authority.js';
import type { InvitationRecord } from './collections.js';
import type { Context } from './index.js';
import { roleControl, roleLabels } from './labels.js';
import type { MemberView, ShowTenant } from './member-view.js';
import type { Parts } from './parts.js';
import { tenantPath } from './paths.js';
import { texts } from './texts.js';

const newestShown = 5;
const pageSize = 20;

function Rows({ view, authority, open }: { view: View; authority: Authority; open: readonly InvitationRecord[] }) {
  return (
    <ul class="rows">
      {open.map(({ id, tenantId, address, roles, expiresAt }, position) => {
        const about = `invitation-${position}`;
        const pathOf = (last: string) => tenantPath(tenantId, 'invitations', id, last);
        return (
          <li class="wraps">
            <span class="grow" id={about}>
              <strong>{address}</strong>
              <span class="meta">
                {roleLabels(view, roles).join(', ')} · {view.t(texts.expires)} <Time view={view} time={expiresAt} />
              </span>
            </span>
            {authority.isAbove(roles) && (
              <div class="actions">
                <Action view={view} path={pathOf('resend')} label={texts.resend} about={about} />
                <Ask view={view} path={pathOf('withdraw')} label={texts.withdraw} about={about} />
              </div>
            )}
          </li>
        );
      })}
    </ul>
  );
}

function inviteControls(view: View, contact: Field, roles: readonly string[]): Control[] {
  const { t } = view;
  const address: Control = {
    name: contact.param,
    label: t(contact.label),
    type: contact.address ? 'email' : 'text',
    required: true,
    autocomplete: 'off',
    verbatim: true,
    // The form is far down its page, and a refusal has to be seen.
    autofocus: !!view.problem,
  };
  return roles.length > 0 ? [address, roleControl(view, roles)] : [address];
}

/** The form that invites, and the newest open invitations, for a member who may invite. */
export async function invitationCards(
  { mail }: Context,
  { invitations }: Parts,
  view: View,
  authority: Authority,
): Promise<Child> {
  if (!mail || !invitations || !authority.may('invite')) return null;
  const { id } = authority.tenant;
  const { records: open, next } = await invitations.pageOf(authority, { limit: newestShown });
  const controls = inviteControls(view, mail.contact, authority.rolesToGive());
  const all = { label: texts.all_invitations, path: tenantPath(id, 'invitations') };
  return (
    <>
      {open.length > 0 && (
        <Card title={view.t(texts.invitations)}>
          <Rows view={view} authority={authority} open={open} />
          {next && <ButtonLink view={view} link={all} variant="quiet" />}
        </Card>
      )}
      <Card title={view.t(texts.invite_title)}>
        <Form view={view} action={tenantPath(id, 'invite')} controls={controls} submit={texts.invite} />
      </Card>
    </>
  );
}

export function invitationPages(
  { mail, slots }: Context,
  { authorities, invitations }: Parts,
  show: ShowTenant,
): Page[] {
  if (!mail || !invitations) return [];
  const { contact } = mail;
  const enter = ({ params, caller }: MemberView) => authorities.ofCaller(params.id, caller);
  const withdrawPath = '/ui/tenants/:id/invitations/:invitationId/withdraw';

  return [
    page({
      path: '/ui/tenants/:id/invite',
      access: {},
      show: (view) => show(view, 'invite'),
      async submit(view) {
        const input = { [contact.name]: view.value(contact.param), roles: [view.value('roles')].filter(Boolean) };
        const { address } = await invitations.invite(await enter(view), view.caller.record, input, view.client);
        return view.done(fill(texts.invited, { address }), tenantPath(view.params.id));
      },
    }),
    page({
      path: '/ui/tenants/:id/invitations',
      access: {},
      async show(view) {
        const authority = await enter(view);
        const { id, name } = authority.tenant;
        const listed = await invitations.pageOf(authority, { limit: pageSize, ...cursorsOf(view) });
        const content = (
          <Card title={view.t(texts.invitations)}>
            {listed.records.length === 0 && <p class="meta">{view.t(texts.no_invitations)}</p>}
            <Rows view={view} authority={authority} open={listed.records} />
            <Pager view={view} path={tenantPath(id, 'invitations')} page={listed} />
          </Card>
        );
        const links = [{ label: fill(texts.back, { tenant: name }), path: tenantPath(id) }];
        return accountScreen(view, slots(), 'organizations', { title: name, content, links });
      },
    }),
    page({
      path: '/ui/tenants/:id/invitations/:invitationId/resend',
      access: {},
      async submit(view) {
        const { params, caller, client } = view;
        const { address } = await invitations.resend(await enter(view), caller.record, params.invitationId, client);
        return view.done(fill(texts.resent, { address }), tenantPath(params.id));
      },
    }),
    page({
      path: withdrawPath,
      access: {},
      async show(view) {
        const authority = await enter(view);
        const { address, roles } = await invitations.get(authority, view.params.invitationId);
        authority.expectAbove(roles);
        return confirmScreen(view, {
          title: texts.withdraw_title,
          consequences: [fill(texts.withdraw_link, { address }), texts.withdraw_again],
          button: texts.withdraw,
          action: pathTo(withdrawPath, view),
          back: tenantPath(view.params.id),
        });
      },
      async submit(view) {
        const { address } = await invitations.withdraw(await enter(view), view.params.invitationId, view.client);
        return view.done(fill(texts.withdrawn, { address }), tenantPath(view.params.id));
      },
    }),
  ];
}
