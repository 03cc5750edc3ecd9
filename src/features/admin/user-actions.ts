import { AuthError } from '../../core/errors.js';
import { faults, invalid } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { describeAgent } from '../../core/user-agent.js';
import { confirmScreen } from '../../pages/confirm.js';
import { type AdminView, consolePage, userAction, userPath } from '../../pages/console.js';
import type { Control } from '../../pages/control.js';
import type { Page } from '../../pages/page.js';
import type { BanTerms } from '../../users/bans.js';
import { loginOf, type UserRecord } from '../../users/record.js';
import type { Admin } from './admin.js';
import type { Context } from './index.js';
import { texts } from './texts.js';
import { listPath } from './user-parts.js';

const day = 86_400_000;
/** Lengths and not dates, since a form does not know the admin's time zone. */
const banLengths = [1, 3, 7, 14, 30, 90, 365];

/** The buttons of a user's page. Those that destroy ask first. */
export function userActions(context: Context, admin: Admin): Page[] {
  const { slots, fields, sessions, authorize, apiKeys, mail, tenants, now } = context;
  const naming = (record: UserRecord) => ({ login: loginOf(fields, record) });
  const ownWarning = (view: AdminView, { id }: UserRecord) => view.caller.record.id === id && texts.own_account;

  function banControls({ t, locale }: AdminView, ban: BanTerms | null): Control[] {
    const lengths = banLengths.map((days) => ({
      value: String(days),
      label: days.toLocaleString(locale, { style: 'unit', unit: 'day', unitDisplay: 'long' }),
    }));
    const kept = ban?.until ? [{ value: 'kept', label: t(texts.keep_end) }] : [];
    return [
      {
        name: 'days',
        label: t(texts.ban_length),
        type: 'select',
        required: true,
        value: kept[0]?.value ?? 'always',
        options: [...kept, { value: 'always', label: t(texts.no_end) }, ...lengths],
      },
      {
        name: 'reason',
        label: t(texts.reason),
        type: 'textarea',
        hint: t(texts.reason_hint),
        value: ban?.reason ?? '',
      },
    ];
  }

  async function chosenEnd(view: AdminView, id: string): Promise<Date | null | undefined> {
    const days = view.value('days') || 'always';
    if (days === 'always') return null;
    if (banLengths.includes(Number(days))) return new Date(now() + Number(days) * day);
    // The ban may have ended while the page was open, and that must not make it one without an end.
    const kept = days === 'kept' && (await admin.bans.of(await admin.get(id)))?.until;
    if (!kept) throw invalid('days', faults.invalid);
    return kept;
  }

  const disabling = userAction(
    slots,
    'disable',
    async (view, id) => {
      const until = (await chosenEnd(view, id))?.toISOString();
      await admin.ban(id, { reason: view.value('reason').replaceAll('\r\n', '\n') || null, until }, view);
    },
    {
      done: texts.disabled_done,
      async ask(view, id) {
        const record = await admin.get(id);
        const controls = banControls(view, await admin.bans.of(record));
        const isTold = mail && !!record[mail.contact.name];
        if (record.disabledAt) {
          const title = fill(texts.change_ban_title, naming(record));
          return { title, consequences: [isTold && texts.told_of_end], button: texts.save, controls };
        }
        const consequences = [
          ownWarning(view, record),
          texts.cannot_sign_in,
          texts.signed_out,
          apiKeys && texts.keys_revoked,
          mail && (tenants ? texts.links_and_invitations_end : texts.links_end),
          isTold && texts.told,
        ];
        return { title: fill(texts.disable_title, naming(record)), consequences, button: texts.disable, controls };
      },
    },
  );

  const removing = consolePage(slots, {
    path: '/ui/admin/users/:id/remove',
    async show(view) {
      const record = await admin.get(view.params.id);
      await authorize.admin('removeUser', view.caller, record);
      return confirmScreen(view, {
        title: texts.remove,
        lead: fill(texts.remove_lead, naming(record)),
        consequences: [
          ownWarning(view, record),
          texts.signed_out,
          texts.sign_in_methods_deleted,
          apiKeys && texts.keys_revoked,
          mail && (tenants ? texts.links_and_invitations_end : texts.links_end),
          tenants && texts.leaves_organizations,
        ],
        button: texts.remove,
        action: `${userPath(record.id)}/remove`,
        back: userPath(record.id),
      });
    },
    async submit(view) {
      const record = await admin.get(view.params.id);
      await admin.remove(record.id, view);
      return view.done(fill(texts.removed, naming(record)), listPath);
    },
  });

  const endingAll = userAction(slots, 'sessions/end', (view, id) => admin.endSessions(id, view), {
    done: texts.ended_all,
    async ask(view, id) {
      const record = await admin.get(id);
      const consequences = [ownWarning(view, record), texts.signed_out, texts.may_return, apiKeys && texts.keys_stay];
      return { title: fill(texts.end_all_title, naming(record)), consequences, button: texts.end_all };
    },
  });

  const endingOne = userAction(
    slots,
    'sessions/:sessionId/end',
    (view, id) => admin.endSession(id, view.params.sessionId, view),
    {
      done: texts.ended,
      async ask(view, id) {
        const record = await admin.get(id);
        const session = (await sessions.list(record)).find((each) => each.id === view.params.sessionId);
        if (!session) throw new AuthError('not_found');
        const device = describeAgent(session.userAgent ?? '').name || view.t(texts.unknown_device);
        return {
          title: fill(texts.end_title, naming(record)),
          consequences: [fill(texts.device_signed_out, { device }), texts.may_return],
          button: texts.end,
        };
      },
    },
  );

  const { links } = admin;
  return [
    disabling,
    removing,
    endingAll,
    endingOne,
    userAction(slots, 'confirm', (view, id) => admin.update(id, {}, { confirmed: true }, view), {
      done: texts.confirmed_done,
    }),
    userAction(slots, 'enable', (view, id) => admin.update(id, {}, { disabled: false }, view), {
      done: texts.enabled_done,
    }),
    ...(links
      ? [userAction(slots, 'reset-link', (view, id) => links.sendResetLink(id, view), { done: texts.link_sent })]
      : []),
  ];
}
