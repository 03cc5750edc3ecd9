import type { Owner } from '../../accounts/authorize.js';
import { proofInput } from '../../accounts/authorize.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import type { Authorization, Purpose } from '../../federation/authorizations.js';
import type { Profile } from '../../federation/provider.js';
import type { RoundTrips } from '../../federation/round-trips.js';
import { valuesOf, vouchedAddress } from '../../federation/values.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { UserRecord } from '../../users/record.js';
import type { Identities } from './identities.js';
import type { Context } from './index.js';
import type { NewUser } from './new-users.js';
import type { Provider } from './options.js';
import { texts } from './texts.js';

export function createFlow(context: Context, identities: Identities, roundTrips: RoundTrips) {
  const { fields, users, sessions, authenticators, authorize, verifyEmailAndRevoke, limits, signIns, now } = context;

  async function link(provider: Provider, { subject }: Profile, sessionId: string, client: Client): Promise<void> {
    const owner = await sessions.checkId(sessionId, client);
    if (!owner) throw new AuthError('unauthenticated');
    authenticators.requireMayAdd(owner.record);
    if ((await identities.use(provider, subject))?.id === owner.record.id) return;
    const by = { ...client, actorId: owner.record.id };
    await identities.link(provider, subject, owner.record, by, (added) => authenticators.added(owner, added));
  }

  /** Joins the account that has the address, on the provider's word alone. */
  async function join(provider: Provider, subject: string, found: UserRecord, client: Client): Promise<SignedIn> {
    const refusal = new AuthError('taken', { detail: provider.say(texts.address_taken) });
    if (!provider.settings.trustEmail || found.deletedAt) throw refusal;
    if (found.disabledAt) throw new AuthError('disabled');
    // The provider's word would add a way in to an account whose owner has asked for more than one proof.
    if ((await authenticators.factorsDemanded(found.id)).length > 0) throw refusal;
    const expected = { ...found, confirmedAt: found.confirmedAt ?? new Date(now()) };
    return signIns.completeAfter(expected, client, { method: 'provider' }, async () => {
      const onlyIf = (current: UserRecord) => current.linkStamp === found.linkStamp;
      const record = found.confirmedAt ? found : await verifyEmailAndRevoke(found, { onlyIf, by: client });
      if (!record) throw refusal;
      // It is refused if the account has another identity there, as when the provider has given the address to someone new.
      await identities.link(provider, subject, record, client);
      return record;
    });
  }

  return {
    async toLink(owner: Owner, proof: { password?: unknown }, client: Client): Promise<Purpose> {
      authenticators.requireMayAdd(owner.record);
      await authorize.user('beginAuthenticator', owner, readInput(proofInput, proof), client);
      return { linkTo: owner.session.id };
    },

    /** Gives the sign-in of a user, somebody who has no account, or neither where the request was to link or to reauthenticate. */
    async arrive(
      provider: Provider,
      authorization: Authorization,
      query: URLSearchParams,
      client: Client,
    ): Promise<{
      signIn?: () => Promise<SignedIn>;
      linked?: { record: UserRecord; subject: string };
      newUser?: NewUser;
    }> {
      const profile = await limits.run('token', client, () => provider.profileOf(query, authorization));
      const { subject } = profile;
      const userIdOf = async () => (await identities.use(provider, subject))?.id;
      if (authorization.reauthenticate)
        return roundTrips.reauthenticate(provider, authorization.reauthenticate, userIdOf, client).then(() => ({}));
      if (authorization.linkTo) return link(provider, profile, authorization.linkTo, client).then(() => ({}));

      const record = await identities.use(provider, subject);
      if (record)
        return { signIn: () => signIns.complete(record, client, { method: 'provider' }), linked: { record, subject } };
      const vouched = await vouchedAddress(fields, profile);
      const found = vouched && fields.contact && (await users.collection.get(fields.contact.name, vouched));
      if (found) return { signIn: async () => join(provider, subject, await signIns.liftEndedBan(found), client) };
      return { newUser: { provider, subject, vouched, values: await valuesOf(fields, provider, profile) } };
    },
  };
}
