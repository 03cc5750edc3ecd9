import { z } from 'zod';
import { accountTexts, passwordChanged } from '../../accounts/notices.js';
import type { Actor, Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput, someText } from '../../core/input.js';
import type { MailTemplate } from '../../core/mail-kinds.js';
import { fill } from '../../core/text.js';
import { proofShape, type TypedCode } from '../../mail/codes.js';
import { holdsLink, type Link } from '../../mail/links.js';
import type { CreatedLink, LinkTemplate, Mail } from '../../mail/mail.js';
import { acts } from '../../users/acts.js';
import { isActive, type UserRecord } from '../../users/record.js';
import type { AnyModel, Model } from '../../users/user.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export interface RecoveryCalls<M extends Model = AnyModel> {
  /** Mails a reset link if the address has an account, and does not say whether it has. */
  forgotPassword(address: string, client?: Client): Promise<void>;
  /** Sets a new password with a mailed token, ends every session of that user, and lifts a lock. It does not sign in. */
  resetPassword(
    input: ({ token: string; code?: never } | (TypedCode<M> & { token?: never })) & { password: string },
    client?: Client,
  ): Promise<void>;
}

const resetMail: LinkTemplate = {
  kind: 'reset_password',
  subject: texts.forgot_title,
  body: texts.mail_body,
  action: { label: texts.reset_title, page: '/ui/password/reset' },
  note: accountTexts.ignore,
};

const invitationMail: MailTemplate = {
  kind: 'reset_password',
  subject: texts.invited_subject,
  body: texts.invited_body,
  action: { label: texts.choose, page: '/ui/password/reset' },
};

const invitationTtl = 7 * 86_400_000;

export function createRecovery(
  {
    users,
    links,
    limits,
    authenticators,
    verifyEmailAndRevoke,
    withoutEnumeration,
    lockout,
    auditLog,
    confirmation,
    apiKeys,
    codes,
    accountTimes,
    now,
  }: Context,
  mail: Mail,
  ttl: number,
) {
  const resetInput = z.object({ token: someText, password: someText });
  const codeInput = z.object({ ...proofShape(codes), password: someText });

  const read = (token: string, client: Client) =>
    limits.run('token', client, () => links.read('reset_password', token));

  const hasKeys = async (record: UserRecord) => !!(await apiKeys?.list(record))?.length;

  async function sendLink(record: UserRecord, by: Actor, { isInvitation } = { isInvitation: false }): Promise<boolean> {
    // An admin's language and browser are not the user's.
    const isOwn = !by.actorId || by.actorId === record.id;
    const link = { ttl: isInvitation ? invitationTtl : ttl, bindsBrowser: isOwn };
    const sending = { locale: isOwn ? by.locale : undefined, link };
    const isSent = isActive(record) && (await mail.queue(isInvitation ? invitationMail : resetMail, record, sending));
    if (isSent)
      await auditLog.record('password.reset_requested', record.id, by, isInvitation ? { change: 'invitation' } : {});
    return isSent;
  }

  async function createLink(record: UserRecord): Promise<CreatedLink> {
    const link = await mail.createLink(resetMail, record, { ttl });
    await auditLog.record('password.reset_requested', record.id, {});
    return link;
  }

  async function reset(input: unknown, client: Client): Promise<{ link: Link; record: UserRecord }> {
    const { token, password } = readInput(resetInput, input);
    const { link, record: before } = await read(token, client);
    const values = await users.prepare({ password }, 'proven', 'change');
    // While the link is still good, so that a retry completes whatever a crash cuts short.
    await lockout?.lift(before.id);
    const held = await authenticators.of(before.id);
    // An unconfirmed account loses all but its second factors, against account pre-hijacking.
    const remaining = held.filter((each) => before.confirmedAt || each.demandsFactor).map(({ label }) => label);
    const told = remaining.length > 0 ? fill(texts.done_with_means, { means: remaining }) : passwordChanged.body;
    const body = (await hasKeys(before)) ? fill(texts.done_with_keys, { told: [told] }) : told;
    // This write replaces the stamps, which spends the link; a rejected password leaves it usable.
    const record = await verifyEmailAndRevoke(before, {
      ends: acts.resetPassword.ends,
      values,
      notices: (_before, user) => [{ act: 'resetPassword', template: { ...passwordChanged, body }, user }],
      onlyIf: (current) => holdsLink(current, link),
      by: client,
    });
    if (!record) throw new AuthError('token_invalid');
    await accountTimes.note(record.id, { recoveredAt: new Date(now()) });
    return { link, record };
  }

  async function resetPassword(input: unknown, client: Client = {}): Promise<void> {
    if (!codes) return void (await reset(input, client));
    const { password, ...proof } = readInput(codeInput, input);
    const { kind, token } = await codes.resolve('reset_password', proof, client);
    // A sign-up that waits gets its confirmation in place of a reset link.
    await (kind === 'confirm' && confirmation
      ? confirmation.confirmAnew(token, password, client)
      : reset({ token, password }, client));
  }

  const calls: RecoveryCalls = {
    async forgotPassword(typed, client = {}) {
      await limits.requireCaptcha('forgotPassword', typed, client);
      return withoutEnumeration(typed, client, async (owner, address) => {
        // Somebody whose sign-up still waits has no password to reset yet.
        await (owner ? sendLink(owner, client) : confirmation?.remind(address));
      });
    },
    resetPassword,
  };

  return { calls, resetPassword, read, reset, hasKeys, sendLink, createLink };
}

export type Recovery = ReturnType<typeof createRecovery>;
