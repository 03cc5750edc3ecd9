import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { accountTexts } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readInput, someText } from '../../core/input.js';
import type { MailTemplate } from '../../core/mail-kinds.js';
import { proofShape, tokenOf } from '../../mail/codes.js';
import type { Link } from '../../mail/links.js';
import { reauthenticatePath } from '../../pages/navigation.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Context, ReauthenticationMethod } from './index.js';
import { texts } from './texts.js';

const linkTtl = 10 * 60_000;

const linkMail: MailTemplate = {
  kind: 'reauthenticate',
  subject: texts.title,
  body: texts.mail_body,
  action: { label: accountTexts.confirm_button, page: reauthenticatePath },
  note: texts.mail_note,
};

export function createReauthentication({ authenticators, authorize, sessions, links, limits, mail, codes }: Context) {
  const input = () =>
    z.object({
      password: someText.optional(),
      token: someText.optional(),
      ...(codes && proofShape(codes)),
      ...Object.fromEntries(authenticators.factorKinds().map(({ input, schema }) => [input, schema.optional()])),
    });

  /** A second factor leaves no other choice. A provider or a link is only for a user who has no password. */
  async function methodsOf(record: UserRecord): Promise<ReauthenticationMethod[]> {
    const demanded = await authenticators.factorsDemanded(record.id);
    if (demanded.length > 0) return demanded as ReauthenticationMethod[];

    const has = async (name: string) => {
      const held = await authenticators
        .kinds()
        .find((kind) => kind.name === name)
        ?.of(record.id);
      return held?.some(({ signsIn }) => signsIn);
    };
    const hasPassword = record.password !== null;
    const possible: [unknown, ReauthenticationMethod][] = [
      [hasPassword, 'password'],
      [await has('passkey'), 'passkey'],
      [!hasPassword && ((await has('provider')) || (await has('sso'))), 'provider'],
      [!hasPassword && mail && record.confirmedAt && record[mail.contact.name], 'link'],
    ];
    return possible.flatMap(([isOffered, method]) => (isOffered ? method : []));
  }

  /** The mailbox alone proves nothing: the link works only in the session that asked for it. */
  async function readLink({ session }: Owner, token: string, actor: Actor): Promise<Link> {
    const { link } = await limits.run('token', actor, () => links.read('reauthenticate', token));
    if (link.data.sessionId !== session.id) throw new AuthError('token_invalid', { detail: texts.other_session });
    return link;
  }

  /** Of what has been sent, the proof that the user can give. */
  function chosenFrom(answers: Values, methods: readonly string[]) {
    const all = [
      ...authenticators.factorKinds(),
      { name: 'password', input: 'password' },
      { name: 'link', input: 'token' },
    ];
    const given = all.filter(({ input }) => answers[input] !== undefined);
    const offered = all.filter(({ name }) => methods.includes(name));
    const chosen = given.find((each) => offered.includes(each));
    if (chosen) return chosen;

    if (given.length === 0 && offered[0]) throw invalid(offered[0].input, faults.required);
    throw new AuthError('forbidden', { detail: texts.not_offered });
  }

  /** A `code` is from a mail if it comes with an address, or if the user has no authenticator app to take it from. */
  async function withMailedToken(record: UserRecord, answers: Values, actor: Actor): Promise<Values> {
    if (!codes) return answers;
    const { name } = codes.contact;
    const { [name]: address, code, token, ...others } = answers;
    if (address === undefined && (code === undefined || !(await methodsOf(record)).includes('link'))) return answers;
    const proof = { [name]: address ?? record[name], code, token };
    return { ...others, token: await tokenOf(codes, 'reauthenticate', proof, actor) };
  }

  return {
    input,
    methodsOf,
    readLink,

    async reauthenticate(owner: Owner, given: unknown, actor: Actor): Promise<void> {
      const { record, session } = owner;
      await authorize.user('reauthenticate', owner);
      const answers = await withMailedToken(record, readInput(input(), given ?? {}), actor);
      const factors = await authenticators.factorsDemanded(record.id);
      const hasAnsweredFactor = authenticators.factorKinds().some(({ input }) => answers[input] !== undefined);
      if (factors.length > 0 && !hasAnsweredFactor && (answers.password || answers.token))
        throw new AuthError('second_factor_required', { detail: texts.needs_factor, halfway: { factors } });

      const chosen = chosenFrom(answers, await methodsOf(record));
      const answer = answers[chosen.input];
      if ('verify' in chosen) await chosen.verify(record, answer as never, actor);
      else if (chosen.name === 'password') await authorize.password(owner, { password: answer }, actor);
      else if (!(await links.spend(await readLink(owner, answer as string, actor))))
        throw new AuthError('token_invalid');

      await sessions.markAuthenticated(session, { method: chosen.name, isSecondFactor: 'verify' in chosen }, actor);
    },

    async sendLink(owner: Owner, actor: Actor): Promise<void> {
      const { record, session } = owner;
      await authorize.user('reauthenticate', owner);
      if (!(await methodsOf(record)).includes('link')) throw new AuthError('forbidden', { detail: texts.not_offered });

      const link = { ttl: linkTtl, data: { sessionId: session.id } };
      if (!(await mail?.queue(linkMail, record, { locale: actor.locale, link }))) throw new AuthError('rate_limited');
    },
  };
}

export type Reauthentication = ReturnType<typeof createReauthentication>;
