import type { Actor } from '../core/client.js';
import type { MailTemplate } from '../core/mail-kinds.js';
import { defineTexts, fill, inPlaceOf, type Text } from '../core/text.js';
import type { ActName } from '../users/acts.js';
import type { UserRecord } from '../users/record.js';
import type { Done, Report } from '../users/reports.js';

export const accountTexts = defineTexts('account_mail', {
  exists_subject: 'You already have an account',
  exists_body:
    'Someone tried to use this email address for another account at {site}. It belongs to your account, which has not changed.',
  closed_body:
    'Someone tried to use this email address for an account at {site}. It belongs to an account that has been closed; contact {site} if you want to use it again.',
  password_subject: 'Your password was changed',
  password_body:
    'The password of your account at {site} has been changed, and your other devices have been signed out.',
  notice_subject: 'Security notice for your account',
  app_added_subject: 'An authenticator app was added to your account',
  app_replaced_subject: 'Your authenticator app was replaced',
  app_removed_subject: 'Your authenticator app was removed',
  passkey_added_subject: 'A passkey was added to your account',
  passkey_removed_subject: 'A passkey was removed from your account',
  provider_linked_subject: '{provider} was linked to your account',
  provider_unlinked_subject: '{provider} was unlinked from your account',
  factors_reset_subject: 'Your two-factor authentication was reset',
  codes_renewed_subject: 'Your recovery codes were replaced',
  code_used_subject: 'One of your recovery codes was used',
  codes_guessed_subject: 'Someone entered wrong two-factor codes for your account',
  key_created_subject: 'An API key was created for your account',
  client_authorized_subject: 'An application was connected to your account',
  reclaimed_subject: 'Your earlier sign-in methods were removed',
  added_body: 'This has been added to your account at {site}, and can now be used when signing in: {means}.',
  removed_body: 'This has been removed from your account at {site}: {means}.',
  reclaimed_body:
    'The email address of your account at {site} has been confirmed for the first time. Any password, passkey, provider or API key that was set before has been removed, in case someone else set it. You can set new ones on your account page.',
  last_way_in: 'This is your only way to sign in. Set a password or add another way first.',
  needs_session_token: 'This needs a session’s token or cookie, not an access token.',
  holds_more: 'This user has a role or permission that you do not have.',
  not_held: 'You cannot give a role or permission that you do not have yourself.',
  step_over: 'This step has run out or is done already. Start again.',
  confirm_title: 'Confirm your email address',
  confirm_button: 'Confirm',
  not_you: 'If this was not you, someone else has access to your account. Contact {site} at once.',
  sign_in: 'Sign in',
  ignore: 'If this was not you, you can ignore this message.',
});

export const signInAction = { label: accountTexts.sign_in, page: '/ui/sign-in' };

export const passwordChanged: MailTemplate = {
  kind: 'password_changed',
  subject: accountTexts.password_subject,
  body: accountTexts.password_body,
  action: signInAction,
  note: accountTexts.not_you,
};

/** By act or, where an act is for several kinds of authenticator, by act and kind. */
const subjects: Partial<Record<ActName | `${ActName} ${string}`, Text>> = {
  'addFactor totp': accountTexts.app_added_subject,
  'addFactor passkey': accountTexts.passkey_added_subject,
  'removeFactor totp': accountTexts.app_removed_subject,
  'removeFactor passkey': accountTexts.passkey_removed_subject,
  addPasskey: accountTexts.passkey_added_subject,
  replaceFactor: accountTexts.app_replaced_subject,
  resetFactors: accountTexts.factors_reset_subject,
  renewRecoveryCodes: accountTexts.codes_renewed_subject,
  useRecoveryCode: accountTexts.code_used_subject,
  guessCodes: accountTexts.codes_guessed_subject,
  linkProvider: accountTexts.provider_linked_subject,
  unlinkProvider: accountTexts.provider_unlinked_subject,
  createKey: accountTexts.key_created_subject,
  authorizeClient: accountTexts.client_authorized_subject,
  reclaimAccount: accountTexts.reclaimed_subject,
};

const subjectOf = ([act, data]: Done) => subjects[`${act} ${data?.kind}`] ?? subjects[act];

export function securityNotice(body: Text, done?: Done): MailTemplate {
  return {
    kind: 'security_notice',
    subject: inPlaceOf(accountTexts.notice_subject, (done && subjectOf(done)) ?? accountTexts.notice_subject),
    body,
    action: signInAction,
    note: accountTexts.not_you,
  };
}

/** An act on a user's credentials, with its notice. */
export function securityReport(user: UserRecord, done: Done, body: Text, by: Actor | undefined): Report {
  const notice = { act: done[0], template: securityNotice(body, done), user, params: body.params };
  return { userId: user.id, by, done: [done], notices: [notice] };
}

/** The subject may name what the label does, such as its provider. */
const naming = (body: Text, label: Text) => fill(body, { ...label.params, means: [label] });

export const addedReport = (user: UserRecord, done: Done, label: Text, by: Actor) =>
  securityReport(user, done, naming(accountTexts.added_body, label), by);

export const removedReport = (user: UserRecord, done: Done, label: Text, by: Actor) =>
  securityReport(user, done, naming(accountTexts.removed_body, label), by);

/** Tells an address's owner what a stranger is not told. */
export function accountExists({ deletedAt }: { deletedAt: Date | null }): MailTemplate {
  const template = { kind: 'account_exists', subject: accountTexts.exists_subject, note: accountTexts.ignore } as const;
  return deletedAt
    ? { ...template, body: accountTexts.closed_body }
    : { ...template, body: accountTexts.exists_body, action: { ...signInAction, carriesReturnTo: true } };
}
