import { AuthError } from '../../core/errors.js';
import { writable } from '../../fields/access.js';
import { stringify } from '../../fields/convert.js';
import { redirect } from '../../http/message.js';
import { type AdminView, consolePage, Table, userAction, userPath } from '../../pages/console.js';
import { controlFor, enteredValues } from '../../pages/controls.js';
import { Action, type Control, Form } from '../../pages/form.js';
import { Card, Notice, Time } from '../../pages/layout.js';
import type { Page } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { loginOf, type UserRecord } from '../../users/record.js';
import type { Admin } from './admin.js';
import type { Context } from './index.js';
import { texts } from './texts.js';
import { Badges, listPath } from './user-list.js';

type About = { view: AdminView; record: UserRecord };

export function userPages({ slots, fields, roles, sessions, authorize }: Context, admin: Admin): Page[] {
  const visible = fields.all.filter((field) => field.privacy !== 'secret');
  const editable = writable(fields, 'admin', 'change').filter((field) => visible.includes(field));

  function Details({ view, record }: About) {
    const { t } = view;
    const controls: Control[] = [
      ...editable.map((field) => ({ ...controlFor(view, fields, field, record[field.name]), autocomplete: 'off' })),
      ...roles.names.map(
        (role): Control => ({
          name: `role:${role}`,
          label: t(texts.role, { role }),
          type: 'checkbox',
          value: String(record.roles.includes(role)),
        }),
      ),
      {
        name: 'permissions',
        label: t(texts.permissions),
        type: 'text',
        value: record.permissions.join(', '),
        hint: t(pageTexts.list_hint),
        verbatim: true,
      },
    ];
    const seen = view.problem ? view.value('seen') : record.updatedAt.toISOString();
    return (
      <Card title={t(texts.details)}>
        <Form view={view} action={userPath(record.id)} controls={controls} hidden={{ seen }} submit={texts.save} />
      </Card>
    );
  }

  function Facts({ view, record }: About) {
    const { t } = view;
    const path = userPath(record.id);
    const facts = [
      ['ID', <code>{record.id}</code>],
      ...visible
        .filter((field) => !editable.includes(field))
        .map((field) => [t(field.label), stringify(field, record[field.name])]),
      [t(texts.created), <Time view={view} time={record.createdAt} />],
      [t(texts.sign_ins), String(record.signInCount)],
    ];
    return (
      <Card title={t(texts.status)}>
        <p class="badges">
          <Badges view={view} record={record} />
        </p>
        <dl class="rows">
          {facts.map(([label, value]) => (
            <div>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ))}
        </dl>
        <div class="actions">
          {!record.confirmedAt && !record.guest && (
            <Action view={view} path={`${path}/confirm`} label={texts.confirm} />
          )}
          <Action
            view={view}
            path={`${path}/${record.disabledAt ? 'enable' : 'disable'}`}
            label={record.disabledAt ? texts.enable : texts.disable}
          />
          <a class="button quiet" href={view.site.path(`${path}/remove`)}>
            {t(texts.remove)}
          </a>
        </div>
      </Card>
    );
  }

  async function sessionsCard({ view, record }: About) {
    const path = `${userPath(record.id)}/sessions`;
    const rows = (await sessions.list(record)).slice(0, 50).map(({ id, ip, userAgent, lastUsedAt }) => [
      <span class="grow" id={`session-${id}`}>
        {ip}
        <span class="meta">{userAgent}</span>
      </span>,
      <Time view={view} time={lastUsedAt} />,
      <Action view={view} path={`${path}/${id}/end`} label={texts.end} about={`session-${id}`} />,
    ]);
    return (
      <Card title={view.t(texts.sessions)}>
        <Table view={view} label={texts.session_list} heads={[texts.device, texts.last_use, texts.end]} rows={rows} />
        {rows.length > 0 && <Action view={view} path={`${path}/end`} label={texts.end_all} />}
      </Card>
    );
  }

  return [
    consolePage(slots, {
      path: '/ui/admin/users/:id',
      async show(view) {
        const record = await admin.get(view.params.id);
        const cards = await Promise.all([
          sessionsCard({ view, record }),
          ...slots().adminUserCards.map((card) => card.render(view, record)),
        ]);
        return {
          title: loginOf(fields, record),
          content: (
            <>
              {view.query.has('saved') && <Notice tone="good">{view.t(texts.saved)}</Notice>}
              <div class="columns">
                <Details view={view} record={record} />
                <Facts view={view} record={record} />
              </div>
              {cards}
            </>
          ),
        };
      },
      async submit(view) {
        const record = await admin.get(view.params.id);
        // A form from before another change would quietly put the old address or roles back.
        if (view.value('seen') !== record.updatedAt.toISOString())
          throw new AuthError('forbidden', { detail: texts.outdated });
        const chosen = {
          roles: roles.names.filter((role) => view.value(`role:${role}`)),
          permissions: view.value('permissions').match(/[^\s,]+/g) ?? [],
        };
        await admin.update(record.id, { ...enteredValues(view, fields, editable, record), ...chosen }, {}, view);
        return redirect(view.site.path(userPath(record.id), { saved: '1' }));
      },
    }),
    consolePage(slots, {
      path: '/ui/admin/users/:id/remove',
      async show(view) {
        const record = await admin.get(view.params.id);
        await authorize.admin('removeUser', view.caller, record);
        const content = (
          <div class="card">
            <Form view={view} action={`${userPath(record.id)}/remove`} submit={texts.remove} variant="danger" />
          </div>
        );
        return { title: texts.remove, lead: view.t(texts.remove_lead, { login: loginOf(fields, record) }), content };
      },
      submit: (view) => admin.remove(view.params.id, view).then(() => redirect(view.site.path(listPath))),
    }),
    userAction(slots, 'confirm', (view, id) => admin.update(id, {}, { confirmed: true }, view)),
    userAction(slots, 'disable', (view, id) => admin.update(id, {}, { disabled: true }, view)),
    userAction(slots, 'enable', (view, id) => admin.update(id, {}, { disabled: false }, view)),
    userAction(slots, 'sessions/end', (view, id) => admin.endSessions(id, view)),
    userAction(slots, 'sessions/:sessionId/end', (view, id) => admin.endSession(id, view.params.sessionId, view)),
  ];
}
