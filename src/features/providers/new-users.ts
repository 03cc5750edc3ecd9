import { stepIsOver } from '../../accounts/flow-tokens.js';
import { accountExists, accountTexts } from '../../accounts/notices.js';
import type { Client } from '../../core/client.js';
import { AuthError, isAuthError, isRefusal } from '../../core/errors.js';
import type { MailTemplate } from '../../core/mail-kinds.js';
import { offeredFields } from '../../federation/values.js';
import type { Field } from '../../fields/field.js';
import { mustBeGiven } from '../../fields/validate.js';
import type { Mail } from '../../mail/mail.js';
import type { Prepared } from '../../users/prepare.js';
import type { UserRecord } from '../../users/record.js';
import type { Done } from '../../users/reports.js';
import type { Values } from '../../users/user.js';
import { idOf } from './collections.js';
import type { Identities } from './identities.js';
import type { Context } from './index.js';
import type { Provider } from './options.js';
import { texts } from './texts.js';

/** Somebody whom a provider knows, and who has no account yet. Nothing of them is stored until they have one. */
export interface NewUser {
  provider: Provider;
  subject: string;
  values: Values;
  /** The address that the provider answers for. */
  vouched: string | undefined;
}

export const confirmPath = '/ui/providers/confirm';
export const finishWithin = 3_600_000;

const template: MailTemplate = {
  kind: 'confirm',
  subject: accountTexts.confirm_title,
  body: texts.mail_body,
  // No route takes its token: it works only together with the browser's flow token.
  action: { label: accountTexts.confirm_button, page: confirmPath, fixed: true },
  note: accountTexts.ignore,
};

export function createNewUsers(context: Context, identities: Identities) {
  const { store, fields, catalogue, users, links, mail, registrations, limits, withoutEnumeration, now } = context;
  const pendingSignUps = context.defineFlowTokens<{
    identity: string;
    values: Prepared;
    returnTo?: string;
  }>('provider application', finishWithin);
  const contact = fields.contact?.name ?? '';
  const confirms = context.confirmation !== undefined;
  const mustProve = ({ vouched }: NewUser) => !vouched && confirms;

  function expectOpen({ provider }: NewUser): void {
    if (!(provider.settings.signUp ?? registrations.isOpen))
      throw new AuthError('forbidden', { detail: provider.say(texts.closed) });
  }

  /** The identity comes first: by itself it is nothing, while a user by themselves would have no way to sign in. */
  async function create(newUser: NewUser, values: Prepared, isProved: boolean, client: Client): Promise<UserRecord> {
    const { provider, subject } = newUser;
    expectOpen(newUser);
    const guestId = await registrations.guestOf(client);
    const userId = guestId ?? store.newId();
    const identity = await identities.claim(provider, subject, userId);
    try {
      const alsoDone: Done = ['linkProvider', { provider: provider.name }];
      const systemFields = { confirmedAt: isProved ? new Date(now()) : null };
      const record = await registrations.register({ userId, upgrade: !!guestId, values }, client, {
        systemFields,
        alsoDone,
      });
      if (!record) throw stepIsOver();
      return record;
    } catch (error) {
      // After any other failure the user may exist all the same.

      if (isRefusal(error) || !(await identities.ownerOf(identity))) await identities.authenticatorOf(identity).drop();
      if (!isAuthError(error, 'taken') || !error.fields?.[contact]) throw error;
      throw new AuthError('taken', { detail: provider.say(texts.address_taken) });
    }
  }

  /** The link and the browser's flow token together prove that the mailbox and the identity are one person's. */
  async function readLink(newUser: NewUser | undefined, token: string, client: Client) {
    const link = await limits.run('token', client, () => links.find('confirm', token));
    links.expectUnexpired(link);
    const { data } = pendingSignUps.read(link.data.application);
    if (!newUser || data.identity !== idOf(newUser.provider, newUser.subject))
      throw new AuthError('token_invalid', { detail: texts.other_browser });
    return { link, newUser, ...data };
  }

  async function askForProof(newUser: NewUser, values: Prepared, returnTo: string | undefined, client: Client) {
    const identity = idOf(newUser.provider, newUser.subject);
    const application = pendingSignUps.issue({ identity, values, returnTo });
    const id = (await registrations.guestOf(client)) ?? store.newId();
    const sending = { locale: client.locale, params: { provider: newUser.provider.label } };
    await withoutEnumeration(values[contact], client, async (owner) => {
      if (owner) await mail?.queue(accountExists(owner), owner, sending);
      else
        await (mail as Mail).queue(
          template,
          { ...values, id },
          { ...sending, senderId: identity, link: { ttl: finishWithin, data: { application } } },
        );
    });
  }

  return {
    expectOpen,
    readLink,

    /** The fields that a page has to ask for. Nobody is sent mail without having seen the address. */
    toAsk: (newUser: NewUser): Field[] =>
      offeredFields(fields).filter((field) =>
        field === fields.contact
          ? !newUser.vouched && (field.name in newUser.values ? confirms : mustBeGiven(field))
          : mustBeGiven(field) && !(field.name in newUser.values),
      ),

    /** Makes the account, or gives `null` where its address has to be proved by a link first. */
    apply: (newUser: NewUser, entered: Values, returnTo: string | undefined, client: Client) =>
      limits.run('signUp', client, async (): Promise<UserRecord | null> => {
        expectOpen(newUser);
        const given = { locale: catalogue.match(client.locale), ...newUser.values, ...entered };
        const fixed = newUser.vouched && { [contact]: newUser.vouched };
        const checked = await users.check({ ...given, ...fixed }, 'user', 'creation', { without: [fields.password] });
        await registrations.check(checked, client);
        const values = await users.hash(checked, 'user');
        if (!mustProve(newUser) || !values[contact]) return create(newUser, values, !!newUser.vouched, client);
        await askForProof(newUser, values, returnTo, client);
        return null;
      }),

    /** `entered` replaces values that were `taken`. */
    async confirm(held: NewUser | undefined, token: string, entered: Values, client: Client): Promise<UserRecord> {
      const { link, newUser, values } = await readLink(held, token, client);
      const corrected = { ...values, ...(await users.prepare(entered, 'user', 'correction')) };
      if (Object.keys(entered).length > 0) await registrations.check(corrected, client);
      const record = await create(newUser, corrected, true, client);
      await links.spend(link);
      return record;
    },
  };
}
