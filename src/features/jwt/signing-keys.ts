import type { JsonWebKey } from 'node:crypto';
import { SetupError } from '../../core/errors.js';
import type { Context } from './index.js';
import type { Algorithm, JwtSettings } from './options.js';
import { type NamedKey, readOwnKeys } from './own-keys.js';
import { createStoredKeys } from './stored-keys.js';

export interface SigningKeys {
  current(): Promise<NamedKey>;
  forIdTokens(): Promise<NamedKey>;
  /** The key that verifies tokens of this `kid` and algorithm. */
  find(kid: string, alg: string): Promise<NamedKey | undefined>;
  /** The public keys, as RFC 7517 has them. */
  published(): Promise<JsonWebKey[]>;
  revokeAll(): Promise<void>;
  /** Lets the keys of another secret, algorithm or period go once their last token has expired. */
  retireOthers(): Promise<void>;
}

/** The one that every OpenID Connect client supports. */
const idTokenAlgorithm: Algorithm = 'RS256';

/** The application's own keys, and beside them those that Doorward makes, or made before it was given one. */
export function createSigningKeys(context: Context, settings: JwtSettings): SigningKeys {
  const own = readOwnKeys(settings);
  const { algorithm } = settings;
  const inUse = context.issuesIdTokens ? [algorithm, idTokenAlgorithm] : [algorithm];
  const made = inUse.filter((each) => each !== own.signing?.alg);
  const stored = createStoredKeys(context, settings, made);
  const keyFor = async (wanted: Algorithm) => (own.signing?.alg === wanted ? own.signing : stored.current(wanted));
  return {
    current: () => keyFor(algorithm),
    forIdTokens: () => keyFor(idTokenAlgorithm),
    async find(kid, alg) {
      const found = own.verifying.find((key) => key.kid === kid && key.alg === alg) ?? (await stored.find(kid));
      return found?.alg === alg ? found : undefined;
    },
    published: async () => [...own.published, ...(await stored.published())],
    async revokeAll() {
      await stored.revokeAll();
      if (own.signing) throw new SetupError(`With ${settings.algorithm} the key is yours: replace "jwt.key".`);
    },
    retireOthers: stored.retireOthers,
  };
}
