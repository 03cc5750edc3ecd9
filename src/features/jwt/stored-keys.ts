import { createPrivateKey, createPublicKey, generateKeyPair, type JsonWebKey, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { batched } from '../../core/batch.js';
import { createBoundedMap } from '../../core/bounded-map.js';
import { newStamp } from '../../core/tokens.js';
import { insertIfNew } from '../../store/revise.js';
import { reportOf } from '../../users/reports.js';
import { type KeyKind, kindOf, rsaBits } from './algorithms.js';
import type { KeyRecord } from './collections.js';
import type { Context } from './index.js';
import type { Algorithm, JwtSettings } from './options.js';
import type { NamedKey } from './own-keys.js';

const day = 86_400_000;
const generate = promisify(generateKeyPair);

function generatePair(kind: KeyKind) {
  if (kind.type === 'ec') return generate('ec', { namedCurve: kind.crv });
  return kind.type === 'rsa' ? generate('rsa', { modulusLength: rsaBits }) : generate('ed25519', {});
}

/** How long a key is needed after it has last signed. Past a day its id says so, since `ttl` may have changed since. */
const afterlifeOf = (id: string) => Number(id.split('+')[1] ?? day);

/**
 * One key for each period, of each of the `algorithms` that the application has no key of its own for. It is published
 * before its period begins, and until its last token has expired.
 */
export function createStoredKeys(
  context: Context,
  { rotateEvery, ttl }: JwtSettings,
  algorithms: readonly Algorithm[],
) {
  const { collections, cacheInvalidation, cipher, journal, now } = context;
  const collection = collections.signingKeys;
  const byKid = batched(
    async (kids) => new Map((await collection.getMany('kid', kids)).map((record) => [record.kid, record])),
  );
  const parsed = createBoundedMap<KeyObject>(64, Infinity);
  const notice = Math.min(day, rotateEvery / 2);

  function named({ kid, alg }: KeyRecord, half: string, parse: () => KeyObject): NamedKey {
    const key = parsed.get(half + kid) ?? parse();
    parsed.set(half + kid, key);
    return { kid, alg, key };
  }

  const idOf = (algorithm: Algorithm, period: number) =>
    `${algorithm}-${rotateEvery}-${period}-${cipher.pseudonym('signing key').slice(0, 8)}${ttl > day ? `+${ttl}` : ''}`;
  const lastUseOf = (period: number) => (period + 1) * rotateEvery + Math.max(day, ttl);

  /** A key of this process's own gets its whole life back, as it must after a deployment that was rolled back. */
  async function retireOthers(): Promise<void> {
    for (const { id, forgetAt } of await collection.find({})) {
      const period = Number(id.split('-')[2]);
      const isInUse = algorithms.some((algorithm) => id === idOf(algorithm, period));
      const due = isInUse ? lastUseOf(period) : Math.min(+forgetAt, now() + afterlifeOf(id));
      if (due !== +forgetAt) await collection.update({ id }, { forgetAt: new Date(due) });
    }
  }

  async function recordAt(algorithm: Algorithm, time: number): Promise<KeyRecord> {
    const period = Math.floor(time / rotateEvery);
    const id = idOf(algorithm, period);
    for (;;) {
      const found = await collection.get('id', id);
      if (found) return found;
      const { publicKey, privateKey } = await generatePair(kindOf(algorithm));
      const sealed = cipher.seal(JSON.stringify(privateKey.export({ format: 'jwk' })), `signing-key:${id}`);
      await insertIfNew(collection, {
        id,
        kid: newStamp(),
        alg: algorithm,
        publicKey: publicKey.export({ format: 'jwk' }),
        sealed,
        forgetAt: new Date(lastUseOf(period)),
      });
      await retireOthers();
    }
  }

  return {
    async current(algorithm: Algorithm): Promise<NamedKey> {
      const record = await recordAt(algorithm, now());
      return named(record, 'private', () =>
        createPrivateKey({
          format: 'jwk',
          key: JSON.parse(cipher.open(record.sealed, `signing-key:${record.id}`) as string),
        }),
      );
    },
    async find(kid: string): Promise<NamedKey | undefined> {
      const record = await byKid(kid);
      return record && named(record, 'public', () => createPublicKey({ format: 'jwk', key: record.publicKey }));
    },
    async published(): Promise<JsonWebKey[]> {
      for (const algorithm of algorithms) for (const time of [now(), now() + notice]) await recordAt(algorithm, time);
      return (await collection.find({})).map(({ kid, alg, publicKey }) => ({ ...publicKey, kid, alg, use: 'sig' }));
    },
    async revokeAll(): Promise<void> {
      const report = reportOf('revokeKey', null, undefined, { name: 'JWT signing keys' });
      const [one] = await collection.find({}, { limit: 1 });
      if (one)
        await journal.deleting({ collection, id: one.id, having: { kid: one.kid } }, report, () =>
          collection.delete({}),
        );
      await cacheInvalidation.publish('everything');
    },

    retireOthers,
  };
}
