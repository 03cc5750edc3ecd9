import { AuthError } from './error.js';
import { ceremony } from './passkeys.js';
import { routes } from './routes.generated.js';
import type { Answer, Browser, ClientOptions, RouteEntry } from './types.js';
import { createWire } from './wire.js';

export function buildClient(options: ClientOptions): object {
  const { document, location } = globalThis as Browser;
  const wire = createWire(options);
  const { base, byCookie, tokenStore } = wire;
  const listeners = new Set<(user: unknown) => void>();
  let tabs = location && globalThis.BroadcastChannel && new BroadcastChannel(`doorward ${base}`);
  let user: unknown;
  let queue: Promise<unknown> = Promise.resolve();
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
    const result = queue.then(work);
    queue = result.catch(() => {});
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

  async function ask(entry: RouteEntry, input?: Answer): Promise<Answer> {
    const { session } = await tokenStore.read();
    if (entry.effect === 'readUser' && !byCookie && !session)
      throw new AuthError({ status: 401, code: 'unauthenticated', detail: 'Nobody is signed in.' });
    return wire.call(entry, input, own?.session === session ? own?.token : undefined);
  }

  const isOver = (error: unknown) => (error as AuthError).code === 'unauthenticated';

  async function signIn(entry: RouteEntry, input?: Answer): Promise<Answer> {
    const answer = await ask(entry, byCookie ? { ...input, cookie: true } : input);
    return answer.user ? settle(answer) : answer;
  }

  async function signOut(entry: RouteEntry, input?: Answer): Promise<undefined> {
    await ask(entry, input).catch(async (error) => {
      if (isOver(error)) await settle();
      // With no session, only a plain sign-out has what it wanted.
      if (!isOver(error) || entry.effect !== 'signOut' || input?.all) throw error;
    });
    await settle();
    tell();
  }

  /** In turn with sign-ins, so that a call which the old token fails meanwhile signs nobody out. */
  async function renewSession(entry: RouteEntry, input?: Answer): Promise<Answer | undefined> {
    const { session } = await tokenStore.read();
    const answer = await ask(entry, input).catch(async (error) => {
      if (isOver(error)) await settle();
      throw error;
    });
    if (answer?.token) {
      await settle({ user, token: answer.token, session: { id: session } });
      delete answer.token;
    }
    turn++;
    return answer;
  }

  /** Calls a route, and then does what its declared effect says. */
  async function call(entry: RouteEntry, input?: Answer): Promise<Answer | undefined> {
    const { effect } = entry;
    // The answer is about that token, and must not sign this client out.
    if (entry === routes.checkToken && input?.token) return wire.call(entry, input, input.token as string);
    if (effect === 'signIn') return inOrder(() => signIn(entry, input));
    if (effect === 'renewSession') return inOrder(() => renewSession(entry, input));
    if (effect === 'signOut' || effect === 'removeUser') return inOrder(() => signOut(entry, input));

    const began = turn;
    const { session } = await tokenStore.read();
    const answer = await ask(entry, input).catch(async (error) => {
      // Another tab may have signed in meanwhile.
      if (isOver(error))
        await inOrder(
          async () => began === turn && [session, undefined].includes((await tokenStore.read()).session) && settle(),
        );
      throw error;
    });
    if ((effect === 'readUser' || effect === 'updateUser') && began === turn) show(answer.user);
    if (effect === 'updateUser' || effect === 'invalidate') tell();
    if (effect === 'invalidate' && user) await reload();
    return answer;
  }

  const reload = () => call(routes.getMe).catch(() => {});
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
    ...Object.fromEntries(
      Object.entries(routes).map(([name, entry]) => [name, (input?: Answer) => call(entry, input)]),
    ),
    // A plugin's route is not in the table, and has no effect on the sign-in.
    request: (route: string, input?: Answer) =>
      call(Object.values(routes).find((entry) => entry.route === route) ?? { route }, input),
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
      const asked = new Request(location || !/^\//.test(input as string) ? input : wire.resolve(input as string), init);
      if (!wire.isTrusted(asked.url)) return wire.send(asked);
      const response = await wire.authorized(
        byCookie && !init?.credentials ? new Request(asked, { credentials: 'include' }) : asked,
      );
      // Only Doorward's word ends a sign-in.
      if (response.status === 401 && user) await reload();
      return response;
    },

    async addPasskey({ name, secondFactor, credential, ...proof }: Answer = {}) {
      credential ??= await ceremony('create', (await call(routes.getPasskeyCreationOptions, proof)) as Answer);
      return call(routes.addPasskey, { name, secondFactor, credential });
    },
    async signInWithPasskey({ challenge, autofill, signal, credential, ttl }: Answer = {}) {
      const how = { signal, mediation: autofill ? 'conditional' : undefined };
      credential ??= await ceremony('get', (await call(routes.getPasskeyRequestOptions, { challenge })) as Answer, how);
      return call(challenge ? routes.signInWithSecondFactor : routes.signInWithPasskey, { challenge, credential, ttl });
    },

    async reauthenticate({ passkey, ...proof }: Answer = {}) {
      if (passkey) proof.credential = await ceremony('get', (await call(routes.getPasskeyRequestOptions)) as Answer);
      return call(routes.reauthenticate, proof);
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
