import type { AuthError } from './error.js';
import type { ceremony } from './passkeys.js';
import type { createTokenStore } from './token-store.js';
import type { Answer, Browser, ClientOptions } from './types.js';
import type { createWire } from './wire.js';

/** Each part uses only its arguments and globals. That lets the server put their source together as /client.js. */
export interface Parts {
  AuthError: typeof AuthError;
  ceremony: typeof ceremony;
  createTokenStore: typeof createTokenStore;
  createWire: typeof createWire;
  routes: Record<string, string>;
}

export function buildClient(parts: Parts, options: ClientOptions): object {
  const { document, location } = globalThis as Browser;
  const wire = parts.createWire(parts, options);
  const { base, byCookie, tokenStore } = wire;
  const listeners = new Set<(user: unknown) => void>();
  let tabs = location && globalThis.BroadcastChannel && new BroadcastChannel(`doorward ${base}`);
  let user: unknown;
  let line: Promise<unknown> = Promise.resolve();
  /** Counts sign-ins and sign-outs, so that an answer from before one cannot undo it. */
  let turn = 0;
  /** With `jwt`, the session's own token is never stored. Some routes take nothing less. */
  let own: { session: string; token: string } | undefined;

  const tell = () => tabs?.postMessage(0);

  function show(next: unknown): void {
    if (JSON.stringify(next) === JSON.stringify(user)) return;
    user = next;
    for (const listener of [...listeners]) queueMicrotask(() => listeners.has(listener) && listener(next));
  }

  /** Whatever changes who is signed in takes its turn, so that the last to be asked for is the one that holds. */
  function inOrder<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = line.then(work);
    line = result.catch(() => {});
    return result;
  }

  /** The cookie's session cannot be read, so a mark stands for it. */
  const unnamed = () => (byCookie ? { session: String(turn) } : {});

  async function settle({ token, ...answer }: Answer = {}): Promise<Answer> {
    turn++;
    const held = token ? { session: (answer.session as Answer).id as string, token: token as string } : undefined;
    own = options.jwt ? held : undefined;
    await tokenStore.write(own ? await wire.renew(own) : (held ?? unnamed()));
    turn++;
    if (user || answer.user) tell();
    show(answer.user ?? null);
    return answer;
  }

  async function ask(name: string, input?: Answer): Promise<Answer> {
    const { session } = await tokenStore.read();
    if (name === 'getMe' && !byCookie && !session)
      throw new parts.AuthError({ status: 401, code: 'unauthenticated', detail: 'Nobody is signed in.' });
    return wire.call(parts.routes[name] as string, input, own?.session === session ? own?.token : undefined);
  }

  const isOver = (error: unknown) => (error as AuthError).code === 'unauthenticated';

  async function change(name: string, input?: Answer): Promise<Answer | undefined> {
    if (/^sign(In|Up)/.test(name)) {
      const answer = await ask(name, byCookie ? { ...input, cookie: true } : input);
      return answer.user ? settle(answer) : answer;
    }
    await ask(name, input).catch(async (error) => {
      if (isOver(error)) await settle();
      // With no session, only a plain sign-out has what it wanted.
      if (!isOver(error) || name !== 'signOut' || input?.all) throw error;
    });
    await settle();
    tell();
  }

  async function call(name: string, input?: Answer): Promise<Answer | undefined> {
    if (/^(sign|deleteMe)/.test(name)) return inOrder(() => change(name, input));
    const began = turn;
    const { session } = await tokenStore.read();
    const answer = await ask(name, input).catch(async (error) => {
      // Another tab may have signed in meanwhile.
      if (isOver(error))
        await inOrder(
          async () => began === turn && [session, undefined].includes((await tokenStore.read()).session) && settle(),
        );
      throw error;
    });
    if (/^(get|update)Me$/.test(name) && began === turn) show(answer.user);
    // These may have changed the user, or ended the session.
    if (/^(updateMe|confirm|resetPassword|revokeSession)/.test(name)) {
      tell();
      if (user && name !== 'updateMe') await reload();
    }
    return answer;
  }

  const reload = () => call('getMe').catch(() => {});
  const onReturn = () => document?.hidden || reload();
  document?.addEventListener('visibilitychange', onReturn);
  tabs?.addEventListener('message', async () => {
    turn++;
    // The cookie may be another user's now. A storage needs a moment to show another tab's write.
    await (byCookie ? tokenStore.write(unnamed()) : new Promise((done) => setTimeout(done, 100)));
    reload();
  });
  reload();

  function subscribe(listener: (user: unknown) => void): () => void {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  return {
    ...Object.fromEntries(Object.keys(parts.routes).map((name) => [name, (input?: Answer) => call(name, input)])),
    get user() {
      return user;
    },
    subscribe,
    whenSignedIn: async () =>
      user ??
      new Promise((resolve) => {
        const stop = subscribe((next) => next && [stop(), resolve(next)]);
      }),

    async fetch(input: string | Request, init?: RequestInit): Promise<Response> {
      const asked = new Request(
        location || !/^\//.test(input as string) ? input : new URL(input as string, base),
        init,
      );
      if (!wire.isTrusted(asked.url)) return wire.send(asked);
      const response = await wire.authorized(
        byCookie && !init?.credentials ? new Request(asked, { credentials: 'include' }) : asked,
      );
      // Only Doorward's word ends a sign-in.
      if (response.status === 401 && user) await reload();
      return response;
    },

    async addPasskey({ name, secondFactor, credential, ...proof }: Answer = {}) {
      credential ??= await parts.ceremony('create', (await call('getPasskeyCreationOptions', proof)) as Answer);
      return call('addPasskey', { name, secondFactor, credential });
    },
    async signInWithPasskey({ challenge, autofill, signal, credential }: Answer = {}) {
      const how = { signal, mediation: autofill ? 'conditional' : undefined };
      credential ??= await parts.ceremony(
        'get',
        (await call('getPasskeyRequestOptions', { challenge })) as Answer,
        how,
      );
      return call(challenge ? 'signInWithSecondFactor' : 'signInWithPasskey', { challenge, credential });
    },

    providerUrl: (name: string, returnTo = location?.href ?? '') =>
      `${base}/providers/${encodeURIComponent(name)}?returnTo=${encodeURIComponent(returnTo)}`,
    close() {
      tabs?.close();
      tabs = undefined;
      document?.removeEventListener('visibilitychange', onReturn);
    },
  };
}
