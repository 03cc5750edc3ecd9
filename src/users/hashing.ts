import { availableParallelism } from 'node:os';
import { AuthError, SetupError } from '../core/errors.js';
import { isCleanText } from '../core/json.js';
import type { Logger } from '../core/logger.js';
import { newToken } from '../core/tokens.js';
import type { Tracer } from '../core/tracer.js';
import { isMarker } from './old-hashes/deferred.js';
import type { HasherWithOld } from './old-hashes/index.js';

const maxWaiting = 256;

/** The hasher behind a bounded queue: a flood is refused, and does not pile up. */
export interface Hashing {
  /** `patient` work, which only server code asks for, waits behind everything else and is never refused. */
  hash(password: string, options?: { patient: boolean }): Promise<string>;
  /** With no hash to check, it takes as long as with one, and fails. @throws `unavailable` for a remote check */
  verify(password: string, hash: string | null): Promise<boolean>;
  /** Whether checking this stored value means waiting for the old system. */
  isRemote(stored: unknown): boolean;
  needsRehash(hash: string): boolean;
  /** How many wait for a hasher. */
  waiting(): number;
}

/** `givenDecoy` is what a password is checked against where there is no hash. Left out, the hasher makes one. */
export async function createHashing(
  hasher: HasherWithOld,
  givenDecoy: string | undefined,
  logger: Logger,
  tracer: Tracer,
): Promise<Hashing> {
  // One of libuv's threads stays free for files and DNS. More hashes than cores would only slow the other requests.
  const threads = Number(process.env.UV_THREADPOOL_SIZE) || 4;
  let free = Math.max(1, Math.min(threads - 1, Math.max(2, availableParallelism())));
  const waiting: (() => void)[] = [];
  const waitingPatiently: (() => void)[] = [];

  async function inTurn<T>(name: string, work: () => Promise<T>, patient = false): Promise<T> {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => (patient ? waitingPatiently : waiting).push(resolve));
    try {
      return await tracer.within(name, {}, work);
    } finally {
      const next = waiting.shift() ?? waitingPatiently.shift();
      if (next) next();
      else free++;
    }
  }

  // What a hasher throws may quote the password or the hash, so none of it is passed on.
  async function hash(password: string): Promise<string> {
    const hashed = await (async () => hasher.hash(password))().catch(() => null);
    if (!isCleanText(hashed) || hashed === '') throw new Error('The password hasher failed to make a hash.');
    return hashed;
  }

  async function verify(password: string, stored: string): Promise<boolean> {
    try {
      return (await hasher.verify(password, stored)) === true;
    } catch (error) {
      const why = SetupError.is(error) ? ` ${error.message}` : '';
      logger.error({}, `The password hasher failed to check a stored hash, so the password was refused.${why}`);
      return false;
    }
  }

  const decoy = givenDecoy ?? (await hash(newToken()));

  return {
    async hash(password, { patient } = { patient: false }) {
      if (!patient && waiting.length >= maxWaiting) throw new AuthError('unavailable', { retryAfter: 2 });
      return inTurn('hash password', () => hash(password), patient);
    },
    waiting: () => waiting.length + waitingPatiently.length,
    async verify(password, stored) {
      const ask = stored !== null && hasher.remoteCheckOf(stored);
      // It waits for the network, and so takes no hasher's turn.
      if (ask) return tracer.within('ask old system', {}, () => ask(password));
      const hash = stored !== null && !isMarker(stored) ? stored : null;
      // Checks have been admitted already, so few of them wait here.
      return (await inTurn('verify password', () => verify(password, hash ?? decoy))) && hash !== null;
    },
    isRemote: (stored) => typeof stored === 'string' && hasher.remoteCheckOf(stored) !== undefined,
    needsRehash: (stored) => hasher.needsRehash?.(stored) === true,
  };
}
