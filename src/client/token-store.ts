import type { Browser, StoredToken, TokenStorage } from './types.js';

/** Keeps the token, and renews it once however many calls and tabs need that. */
export function createTokenStore(
  key: string,
  storage: TokenStorage | undefined,
  renew: (held: StoredToken) => Promise<StoredToken>,
) {
  const locks = storage && (globalThis as Browser).navigator?.locks;
  let inMemory: StoredToken = {};
  let renewing: Promise<StoredToken> | undefined;

  async function read(): Promise<StoredToken> {
    const text = await storage?.getItem(key);
    try {
      return storage ? { ...JSON.parse(text as string) } : inMemory;
    } catch {
      return {};
    }
  }

  async function write(held: StoredToken): Promise<void> {
    if (storage) await (held.token ? storage.setItem(key, JSON.stringify(held)) : storage.removeItem(key));
    else inMemory = held;
  }

  async function replace(stale: StoredToken): Promise<StoredToken> {
    const held = await read();
    if (held.token !== stale.token) return held;
    const next = await renew(held);
    // Somebody may have signed out or in meanwhile.
    const now = await read();
    if (now.token !== held.token || now.session !== held.session) return now;
    await write(next);
    return next;
  }

  // A write takes a moment to reach other tabs, so the lock outlasts it.
  const inTurn = (stale: StoredToken) =>
    new Promise<StoredToken>((resolve, reject) =>
      locks
        ?.request(key, () =>
          replace(stale)
            .then(resolve, reject)
            .then(() => new Promise((done) => setTimeout(done, 100))),
        )
        .catch(reject),
    );

  return {
    read,
    write,
    renew: (stale: StoredToken) =>
      (renewing ??= (locks ? inTurn : replace)(stale).finally(() => {
        renewing = undefined;
      })),
  };
}
