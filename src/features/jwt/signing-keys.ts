import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  generateKeyPair,
  type JsonWebKey,
  type KeyObject,
} from 'node:crypto';
import { promisify } from 'node:util';
import { batched } from '../../core/batch.js';
import { createBoundedMap } from '../../core/bounded-map.js';
import { SetupError } from '../../core/errors.js';
import { digest, newStamp } from '../../core/tokens.js';
import { insertIfNew } from '../../store/revise.js';
import { reportOf } from '../../users/reports.js';
import type { KeyRecord } from './collections.js';
import type { Context } from './index.js';
import { type JwtSettings, longestTtl } from './options.js';

/** A key with the one algorithm that it may be used for. */
export interface NamedKey {
  kid: string;
  alg: string;
  key: KeyObject;
}

export interface SigningKeys {
  current(): Promise<NamedKey>;
  /** The key that verifies tokens of this `kid`. */
  find(kid: string): Promise<NamedKey | undefined>;
  /** The public keys, as RFC 7517 has them. */
  published(): Promise<JsonWebKey[]>;
  revokeAll(): Promise<void>;
  /** Lets the keys of another secret, algorithm or period go once their last token has expired. */
  retireOthers(): Promise<void>;
}

const generate = promisify(generateKeyPair);
const generators = {
  ES256: () => generate('ec', { namedCurve: 'P-256' }),
  EdDSA: () => generate('ed25519', {}),
  RS256: () => generate('rsa', { modulusLength: 2048 }),
};

/** The application's own secrets. They are never stored or published. */
function sharedSecrets(secrets: readonly string[]): SigningKeys {
  const keys = secrets.map((secret) => ({
    kid: digest(`kid ${secret}`).slice(0, 16),
    alg: 'HS256',
    key: createSecretKey(Buffer.from(secret)),
  }));
  return {
    current: async () => keys[0] as NamedKey,
    find: async (kid) => keys.find((key) => key.kid === kid),
    published: async () => [],
    revokeAll: () => Promise.reject(new SetupError('With HS256 the key is yours: replace "jwt.key".')),
    retireOthers: async () => {},
  };
}

/** One key for each period. It is published before its period begins, and until its last token has expired. */
export function createSigningKeys(
  context: Context,
  { algorithm, key: secrets = [], rotateEvery }: JwtSettings,
): SigningKeys {
  if (algorithm === 'HS256') return sharedSecrets(secrets);
  const { collections, cipher, journal, now } = context;
  const collection = collections.signingKeys;
  const byKid = batched(
    async (kids) => new Map((await collection.getMany('kid', kids)).map((record) => [record.kid, record])),
  );
  const parsed = createBoundedMap<KeyObject>(64, Infinity);
  const notice = Math.min(86_400_000, rotateEvery / 2);

  function named({ kid, alg }: KeyRecord, half: string, parse: () => KeyObject): NamedKey {
    const key = parsed.get(half + kid) ?? parse();
    parsed.set(half + kid, key);
    return { kid, alg, key };
  }

  const idOf = (period: number) =>
    `${algorithm}-${rotateEvery}-${period}-${cipher.pseudonym('signing key').slice(0, 8)}`;
  const lastUseOf = (period: number) => (period + 1) * rotateEvery + longestTtl;

  /** A key of this process's own gets its whole life back, as it must after a deployment that was rolled back. */
  async function retireOthers(): Promise<void> {
    for (const { id, forgetAt } of await collection.find({})) {
      const period = Number(id.split('-')[2]);
      const due = id === idOf(period) ? lastUseOf(period) : Math.min(+forgetAt, now() + longestTtl);
      if (due !== +forgetAt) await collection.update({ id }, { forgetAt: new Date(due) });
    }
  }

  async function recordAt(time: number): Promise<KeyRecord> {
    const period = Math.floor(time / rotateEvery);
    const id = idOf(period);
    for (;;) {
      const found = await collection.get('id', id);
      if (found) return found;
      const { publicKey, privateKey } = await generators[algorithm as keyof typeof generators]();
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
    async current() {
      const record = await recordAt(now());
      return named(record, 'private', () =>
        createPrivateKey({
          format: 'jwk',
          key: JSON.parse(cipher.open(record.sealed, `signing-key:${record.id}`) as string),
        }),
      );
    },
    async find(kid) {
      const record = await byKid(kid);
      return record && named(record, 'public', () => createPublicKey({ format: 'jwk', key: record.publicKey }));
    },
    async published() {
      for (const time of [now(), now() + notice]) await recordAt(time);
      return (await collection.find({})).map(({ kid, alg, publicKey }) => ({ ...publicKey, kid, alg, use: 'sig' }));
    },
    async revokeAll() {
      const report = reportOf('revokeKey', null, undefined, { name: 'JWT signing keys' });
      const [one] = await collection.find({}, { limit: 1 });
      if (one)
        await journal.deleting({ collection, id: one.id, having: { kid: one.kid } }, report, () =>
          collection.delete({}),
        );
    },

    retireOthers,
  };
}
