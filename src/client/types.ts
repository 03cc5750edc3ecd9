import type { Model } from '../users/user.js';
import type { Calls, User } from './api.js';

/** `localStorage`, React Native's `AsyncStorage`, or anything of their shape. */
export interface TokenStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

export interface ClientOptions {
  /** The server's `baseUrl`. In a page it may be a path. Default: `/auth`. */
  baseUrl?: string;
  /** Keeps a token here. Without it a browser uses the cookie, and anything else keeps the token in memory. */
  storage?: TokenStorage;
  /** The origins, beside that of `baseUrl`, to which `fetch` carries the credential. */
  origins?: readonly string[];
  /** Sends access tokens, and refreshes them. The server needs `jwt` too. */
  jwt?: boolean;
  /** Takes the place of the global one. */
  fetch?: typeof fetch;
}

/** Its functions are bound, and so can be passed around. */
export interface AuthClient<M extends Model> extends Calls<M> {
  /** `undefined` until the server has been heard from, and `null` for nobody. It is a new object only when it has changed. */
  readonly user: User<M> | null | undefined;
  /** Calls `listener` whenever `user` has changed, through another tab too. Gives a function that stops it. */
  subscribe(listener: (user: User<M> | null) => void): () => void;
  /** Gives the user as soon as there is one. */
  whenSignedIn(): Promise<User<M>>;
  /** Like the global one, with the credential for the origins that it has been told of. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Where to send the browser, to sign in with a provider. That sets the cookie. */
  providerUrl(name: string, returnTo?: string): string;
  /** Stops listening to other tabs. */
  close(): void;
}

/** What is kept of a sign-in: a session's token, or an access token that lasts `until` some time and what renews it. */
export interface StoredToken {
  session?: string;
  token?: string;
  refresh?: string | undefined;
  until?: number;
}

export type Answer = Record<string, unknown>;

/** As much of a browser as the client uses. Elsewhere all of it is missing. */
export interface Browser {
  location?: { href: string };
  document?: EventTarget & { hidden: boolean };
  navigator?: {
    locks?: { request(name: string, work: () => Promise<unknown>): Promise<unknown> };
    credentials: Record<
      'create' | 'get',
      (options: object) => Promise<{ id: string; type: string; response: Answer & { getTransports?(): string[] } }>
    >;
  };
}
