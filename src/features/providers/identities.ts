import type { Authenticator } from '../../accounts/authenticators.js';
import type { Owner } from '../../accounts/authorize.js';
import { proofInput } from '../../accounts/authorize.js';
import { addedReport } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { insertIfNew } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import { type IdentityRecord, idOf } from './collections.js';
import type { Context } from './index.js';
import type { Provider } from './options.js';
import { texts } from './texts.js';

/** A provider, as it stands for one user. */
export interface ProviderLink {
  name: string;
  label: string;
  /** `null` if it is not linked. */
  linkedAt: Date | null;
}

/** An identity that has had no user for longer than this belongs to a sign-up that died. */
const longestSignUp = 60_000;

export function createIdentities(
  { collections, users, authenticators, authorize, journal, now }: Context,
  providers: readonly Provider[],
) {
  const collection = collections.identities;

  async function ownerOf(identity: IdentityRecord | null): Promise<UserRecord | null> {
    const record = identity && (await users.get(identity.userId));
    return record && !record.guest && !record.deletedAt ? record : null;
  }

  function authenticatorOf({ id, issuer, userId }: Pick<IdentityRecord, 'id' | 'issuer' | 'userId'>): Authenticator {
    const provider = providers.find((each) => each.issuer === issuer);
    return {
      label: fill(texts.label, { provider: provider?.label ?? issuer }),
      signsIn: !!provider,
      demandsFactor: false,
      stored: { collection, id, having: { userId } },
      drop: () => collection.delete({ id, userId }),
    };
  }

  /** Gives an identity to a user, who need not exist yet. @throws `taken` */
  async function claim(provider: Provider, subject: string, userId: string): Promise<IdentityRecord> {
    const id = idOf(provider, subject);
    const earlier = await collection.get('id', id);
    if (earlier && now() - earlier.createdAt.getTime() > longestSignUp && !(await ownerOf(earlier)))
      await collection.delete({ id, createdAt: earlier.createdAt });
    const identity = { id, issuer: provider.issuer, subject, userId, createdAt: new Date(now()), lastUsedAt: null };
    if (await insertIfNew(collection, identity)) return identity;
    throw new AuthError('taken', { detail: provider.say(texts.identity_taken) });
  }

  return {
    authenticatorOf,
    ownerOf,
    of: async (userId: string) => (await collection.find({ userId })).map(authenticatorOf),

    async list(userId: string): Promise<ProviderLink[]> {
      const held = await collection.find({ userId });
      return providers.map(({ name, label, issuer }) => ({
        name,
        label,
        linkedAt: held.find((each) => each.issuer === issuer)?.createdAt ?? null,
      }));
    },

    /** The user whom an identity signs in. */
    async use(provider: Provider, subject: string): Promise<UserRecord | null> {
      const id = idOf(provider, subject);
      const record = await ownerOf(await collection.get('id', id));
      // After the user was read, so that an identity that a reset has dropped gets no session under the new stamp.
      return record && (await collection.update({ id, userId: record.id }, { lastUsedAt: new Date(now()) }))
        ? record
        : null;
    },

    claim,

    /** Links an identity to a user who exists, and tells them. `check` may still refuse, and then drops it. @throws `taken` */
    async link(
      provider: Provider,
      subject: string,
      user: UserRecord,
      by: Actor,
      check?: (added: Authenticator) => Promise<unknown>,
    ): Promise<void> {
      const added = authenticatorOf({ id: idOf(provider, subject), issuer: provider.issuer, userId: user.id });
      const report = addedReport(user, ['linkProvider', { provider: provider.name }], added.label, by);
      await journal.inserting(added.stored, report, async () => {
        await claim(provider, subject, user.id);
        await check?.(added);
      });
    },

    async unlink(owner: Owner, { name, issuer }: Provider, proof: unknown, actor: Actor): Promise<void> {
      const [identity] = await collection.find({ userId: owner.record.id, issuer });
      if (!identity) throw new AuthError('not_found');
      await authorize.user('unlinkProvider', owner, readInput(proofInput, proof), actor);
      const authenticator = { ...authenticatorOf(identity), restore: () => insertIfNew(collection, identity) };
      await authenticators.remove(owner, authenticator, ['unlinkProvider', { provider: name }], actor);
    },
  };
}

export type Identities = ReturnType<typeof createIdentities>;
