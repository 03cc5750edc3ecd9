import type { z } from 'zod';
import type { Identity, Via } from '../../access/identity.js';
import { createUseKey, draftKey, isUnexpired } from '../../accounts/keys.js';
import { securityReport } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import { kindOfToken, tokenPrefixes } from '../../core/token-kinds.js';
import { digest, newToken } from '../../core/tokens.js';
import type { WithUser } from '../../sessions/look-ups.js';
import type { SsoGrant } from '../../sessions/sso.js';
import { insertWithinLimit } from '../../store/within-limit.js';
import { isActive, type UserRecord } from '../../users/record.js';
import type { Done } from '../../users/reports.js';
import { reportOf } from '../../users/reports.js';
import { purposeOf, secretMark } from './collections.js';
import type { Context } from './index.js';
import { type ApiKey, type KeyRecord, type keyInput, view } from './key.js';
import { texts } from './texts.js';

export function createKeys(context: Context, maxPerUser: number) {
  const { collections, store, cacheInvalidation, defineLookUp, singleSignOn, cipher, journal, now } = context;
  const collection = collections.keys;
  const use = createUseKey(context, collection);

  const isGood = ({ credential: key, record }: WithUser<KeyRecord>) =>
    isUnexpired(key, now()) &&
    (key.userId === null || (record !== null && isActive(record) && record.keyStamp === key.stamp));
  const kind = { collection, isGood, namesOf: ({ id }: KeyRecord) => [id] };
  const [byHash, byId] = [defineLookUp({ ...kind, by: 'keyHash' }), defineLookUp({ ...kind, by: 'id' })];

  const currentSecret = cipher.pseudonym(secretMark);
  const seal = (id: string, secret: string) => ({
    sealed: cipher.seal(secret, purposeOf(id)),
    sealedUnder: currentSecret,
  });
  const secretOf = ({ id, sealed }: KeyRecord) => sealed && cipher.open(sealed, purposeOf(id));

  const isUpheld = ({ sso }: KeyRecord, owner: UserRecord | null) =>
    !sso || (owner && singleSignOn()?.holds(sso, owner));

  async function identityOf(found: WithUser<KeyRecord> | undefined, via: Via, actor: Actor): Promise<Identity | null> {
    if (!found?.record || !(await isUpheld(found.credential, found.record))) return null;
    if (!(await use(found.credential, actor))) return null;
    const { id, scopes, expiresAt } = found.credential;
    return { record: found.record, session: null, via, scopes, keyId: id, expiresAt };
  }

  /** With no owner: the client keys. */
  async function list(owner: UserRecord | null): Promise<ApiKey[]> {
    const keys = await collection.find({ userId: owner?.id ?? null }, { descending: true });
    const works = await Promise.all(
      keys.map((key) => isGood({ credential: key, record: owner }) && isUpheld(key, owner)),
    );
    return keys.filter((_, position) => works[position]).map(view);
  }

  async function insertFor(owner: UserRecord, key: KeyRecord): Promise<void> {
    const isInserted = await insertWithinLimit(maxPerUser, {
      count: async () => (await list(owner)).length,
      insert: () => collection.insert(key),
      withdraw: () => collection.delete({ id: key.id }),
    });
    if (!isInserted) throw new AuthError('forbidden', { detail: fill(texts.too_many, { max: maxPerUser }) });
  }

  /** The stamp has ended these keys already. Deleting them only frees the space. */
  async function dropEnded(before: UserRecord, after: UserRecord): Promise<void> {
    if (before.keyStamp !== after.keyStamp) await collection.delete({ userId: after.id, stamp: before.keyStamp });
  }

  return {
    list,
    dropEnded,

    identityOf,

    /** A key that was sent itself. A signing key never is, and so is not found here. */
    check: async (token: string, actor: Actor) =>
      kindOfToken(token) === 'apiKey' ? identityOf(await byHash(digest(token)), 'api_key', actor) : null,
    checkId: async (id: string, actor: Actor) => identityOf(await byId(id), 'api_key', actor),

    async clientApp(token: string, actor: Actor) {
      if (kindOfToken(token) !== 'clientKey') return null;
      const key = (await byHash(digest(token)))?.credential;
      return key && (await use(key, actor)) ? { id: key.id, name: key.name } : null;
    },

    /** A signing key with its secret, for checking what was made with it. */
    async signing(id: string): Promise<{ found: WithUser<KeyRecord>; secret: string } | undefined> {
      const found = await byId(id);
      const secret = found && secretOf(found.credential);
      return secret ? { found, secret } : undefined;
    },

    async create(
      owner: UserRecord | null,
      input: z.output<typeof keyInput>,
      by?: Actor,
      sso: SsoGrant | null = null,
    ): Promise<{ apiKey: ApiKey; key: string }> {
      const { name, scopes = null, signing = false } = input;
      const id = store.newId();
      const key = tokenPrefixes[owner ? (signing ? 'signingKey' : 'apiKey') : 'clientKey'] + newToken();
      const record: KeyRecord = {
        ...draftKey(id, key, input, now()),
        userId: owner?.id ?? null,
        scopes,
        signing,
        stamp: owner?.keyStamp ?? null,
        sso,
        sealed: null,
        sealedUnder: null,
        ...(signing && seal(id, key)),
      };
      const done: Done = ['createKey', { keyId: id, name }];
      // Server code that makes a key tells the user in its own words, if at all.
      const report =
        owner && by ? securityReport(owner, done, texts.created_body, by) : { userId: record.userId, by, done: [done] };
      await journal.inserting({ collection, id }, report, () =>
        owner ? insertFor(owner, record) : collection.insert(record),
      );
      return { apiKey: view(record), key };
    },

    /** Says whether there was such a key. */
    async revoke(where: { id: string; userId?: string | null }, by?: Actor): Promise<boolean> {
      const [key] = await collection.find(where);
      const report = key && reportOf('revokeKey', key.userId, by, { keyId: key.id, name: key.name });
      const deleted =
        report && (await journal.deleting({ collection, id: where.id }, report, () => collection.delete(where)));
      await cacheInvalidation.publish([where.id]);
      return !!deleted;
    },
  };
}

export type Keys = ReturnType<typeof createKeys>;
