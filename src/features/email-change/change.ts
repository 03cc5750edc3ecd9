import type { Owner } from '../../accounts/authorize.js';
import { accountExists, accountTexts } from '../../accounts/notices.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readObject } from '../../core/input.js';
import type { MailTemplate } from '../../core/mail-kinds.js';
import { type LinkProof, tokenOf } from '../../mail/codes.js';
import { holdsLink, type Link } from '../../mail/links.js';
import type { Mail } from '../../mail/mail.js';
import type { Checked } from '../../users/prepare.js';
import type { UserRecord } from '../../users/record.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

const ttl = 24 * 3_600_000;

const toNewAddress: MailTemplate = {
  kind: 'change_email',
  subject: texts.confirm_title,
  body: texts.mail_body,
  action: { label: texts.confirm_button, page: '/ui/email/confirm' },
  note: accountTexts.ignore,
};

const toOldAddress: MailTemplate = {
  kind: 'email_changed',
  subject: texts.notice_subject,
  body: texts.notice_body,
  note: accountTexts.not_you,
};

export function createEmailChange(context: Context, mail: Mail) {
  const { users, identities, links, limits, withoutEnumeration, authenticators, authorize, checkChange, now } = context;
  const { name } = mail.contact;
  /** Signing out everywhere is what a user does who suspects something, so it kills these links too. */
  const holds = (record: UserRecord, link: Link) =>
    holdsLink(record, link) && record.sessionStamp === link.data.sessionStamp;

  const read = (token: string, client: Client) =>
    limits.run('token', client, async () => {
      const found = await links.read('change_email', token);
      // One that a tenant's single sign-on has asked for ends with that.
      const { sso } = found.link.data;
      const isUpheld = !sso || (await context.singleSignOn()?.holds(JSON.parse(sso), found.record));
      if (!holds(found.record, found.link) || !isUpheld) throw new AuthError('token_invalid');
      return found;
    });

  /** An earlier request may have gone to a mistyped address, whose owner must not get this account. */
  async function cancelOthers({ id }: UserRecord, address: unknown): Promise<void> {
    for (const link of await links.outstanding(id))
      if (link.kind === 'change_email' && link.data.address !== address) await links.spend(link);
  }

  async function cancel(caller: Owner): Promise<void> {
    await authorize.user('cancelEmailChange', caller);
    await cancelOthers(caller.record, null);
  }

  /** A reset leaves authenticators in place, so a stranger could otherwise share an account with the address's owner. */
  const needsSession = async ({ id }: UserRecord) => (await authenticators.of(id)).length > 0;

  return {
    read,
    needsSession,

    /** The address that waits for its link. */
    pending: async (record: UserRecord) =>
      (await links.outstanding(record.id)).find((link) => link.kind === 'change_email' && holds(record, link))?.data
        .address,

    cancel,

    async request(caller: Owner, input: object, client: Client): Promise<void> {
      const { record } = caller;
      if (record.guest) throw new AuthError('forbidden');
      const { password, [name]: typed = null, ...rest } = readObject(input);
      const [unknown] = Object.keys(rest);
      if (unknown !== undefined) throw invalid(unknown, faults.unknown);
      const changes = await users.check({ [name]: typed }, 'proven', 'change');
      if (changes[name] === record[name]) {
        await cancel(caller);
        throw invalid(name, { code: 'unchanged', message: texts.unchanged });
      }
      await authorize.user('requestEmailChange', caller, { password }, client);
      await checkChange(changes, record, client);

      await withoutEnumeration(typed, client, async (owner, address) => {
        await cancelOthers(record, address);
        const { sso } = caller.session;
        const link = {
          ttl,
          data: { address, sessionStamp: record.sessionStamp, ...(sso && { sso: JSON.stringify(sso) }) },
        };
        const isTaken = owner && owner.id !== record.id;
        if (isTaken) await mail.queue(accountExists(owner), owner);
        // A link that nobody gets, so that the account page shows a taken address as waiting like any other.
        if (isTaken || !(await mail.queue(toNewAddress, record, { to: address, locale: client.locale, link })))
          await links.issue({ kind: 'change_email', userId: record.id, stamp: record.linkStamp, data: link.data }, ttl);
      });
    },

    /** Ends the user's sessions, but for one that the client presents. */
    async confirm(proof: LinkProof, client: Client = {}): Promise<void> {
      const { link, record } = await read(await tokenOf(context.codes, 'change_email', proof, client), client);
      const caller = await identities.callerOf(client.token, client);
      const own = caller?.record.id === record.id ? caller.session : undefined;
      if (!own && (await needsSession(record))) throw new AuthError('forbidden', { detail: texts.needs_session });
      // The address was checked when it was asked for, and a transform must not run on it twice.
      const values = await users.hash({ [name]: link.data.address } as Checked, 'proven');
      await checkChange(values, record, client);
      const saved = await users.save(record.id, values, {
        onlyIf: (current) => holds(current, link),
        systemFields: () => ({ confirmedAt: new Date(now()) }),
        by: own ? { ...client, actorId: record.id } : client,
        keepSession: own,
        notices: (user) => [
          { act: 'changeEmail', template: toOldAddress, user, params: { address: link.data.address as string } },
        ],
      });
      if (!saved) throw new AuthError('token_invalid');
    },
  };
}

export type EmailChange = ReturnType<typeof createEmailChange>;
