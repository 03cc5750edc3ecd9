import type { Identities, Identity, Verifiers } from '../access/identity.js';
import type { Client } from '../core/client.js';
import { isPlainObject } from '../core/json.js';
import { kindOfToken } from '../core/token-kinds.js';
import { type Cookie, cookieValues } from './cookies.js';
import { type Incoming, queryOf } from './message.js';

/** A way to prove oneself in a request, other than a token. */
export interface Scheme {
  /** Its name and description among the OpenAPI document's security schemes. */
  readonly described: readonly [string, object];
  /** Whether checking it takes the whole body, as it was sent. */
  readonly coversBody?: boolean;
  isIn(incoming: Incoming): boolean;
  check(incoming: Incoming, client: Client): Promise<Identity | null>;
  /** What a 401 says of it in `WWW-Authenticate`. */
  challenge?(incoming: Incoming): string | undefined;
}

/** What a request presents. It has not been checked. */
export interface Credential {
  /** Whether it is a cookie, which a browser sends unasked. */
  readonly ambient: boolean;
  readonly token?: unknown;
  readonly coversBody?: boolean;
  check(client: Client): Promise<Identity | null>;
  /** Where the cookie came with several values, and `token` is not known yet: the one that counts. */
  choose?(client: Client): Promise<Credential>;
}

export interface CredentialReader {
  /** The user's credential. Two in one request give 401, so that a bad one is never passed over. A header overrides the cookie. */
  read(incoming: Incoming, body?: unknown): Credential | undefined;
  /** The client key that a request presents, where keys are on. It has not been checked. */
  clientKey(incoming: Incoming): string | undefined;
  /** The tokens in the application's own cookies, which `tokenFrom` names. */
  inOtherCookies(incoming: Incoming): { name: string; token: string }[];
  /** The names in a body, and in a query, that hold a token and nothing else. */
  readonly bodyNames: readonly string[];
  readonly queryNames: readonly string[];
}

export interface SchemeExtensions {
  schemes: readonly Scheme[];
}

export interface CredentialParts {
  identities: Identities;
  extensions: () => SchemeExtensions;
  provided: () => Partial<Verifiers>;
}

type Place = (incoming: Incoming, body: unknown) => unknown;

/** What follows the scheme's name in the Authorization header. `scheme` is in lower case. */
export function authorization(incoming: Incoming, scheme: string): string | undefined {
  const header = incoming.header('authorization');
  const isIt = header?.slice(0, scheme.length).toLowerCase() === scheme && (header[scheme.length] ?? ' ') === ' ';
  return isIt ? header.slice(scheme.length).trim() : undefined;
}

/** The name and password of HTTP Basic (RFC 7617), in UTF-8; `null` if they are malformed. */
export function basicPair(incoming: Incoming): readonly [string, string] | null {
  const encoded = authorization(incoming, 'basic') ?? '';
  const bytes = Buffer.from(encoded, 'base64');
  const text = bytes.toString();
  const colon = text.indexOf(':');
  const isSound = /^[A-Za-z\d+/]+={0,2}$/.test(encoded) && Buffer.from(text).equals(bytes) && colon > 0;
  return isSound ? [text.slice(0, colon), text.slice(colon + 1)] : null;
}

/** Clients that were written for `Authorization` send its scheme along wherever they put the token. */
const withoutScheme = (value: string) => value.replace(/^bearer +/i, '');

function placeOf(description: string): Place {
  const [kind, name = ''] = description.split(':');
  if (kind === 'query') return (incoming) => queryOf(incoming.url).get(name) ?? undefined;
  if (kind === 'body')
    return (_incoming, body) => (isPlainObject(body) && Object.hasOwn(body, name) ? body[name] : undefined);
  const header = name.toLowerCase();
  if (kind === 'scheme') return (incoming) => authorization(incoming, header);
  return (incoming) => {
    const value = incoming.header(header);
    // An Authorization header that names a scheme holds something other than a bare token.
    if (header === 'authorization') return value?.includes(' ') ? undefined : value;
    return value && withoutScheme(value);
  };
}

/** It is sent as a user's key is, whether or not those are on. */
const tenantKeyHeader: Place = (incoming) => {
  const value = incoming.header('x-api-key');
  return value !== undefined && kindOfToken(value) === 'tenantKey' ? value : undefined;
};

const incidental = { isIncidental: true };

const ambiguous: Credential = { ambient: false, check: async () => null };

export function createCredentialReader(
  tokenFrom: readonly string[],
  { cookie, identities, extensions, provided }: CredentialParts & { cookie: Cookie },
): CredentialReader {
  const described = ['scheme:bearer', ...tokenFrom.filter((place) => !place.startsWith('cookie:'))];
  const places = [...described.map(placeOf), tenantKeyHeader];

  const namesIn = (kind: string) =>
    tokenFrom.filter((place) => place.startsWith(kind)).map((place) => place.slice(kind.length));

  const cookieNames = namesIn('cookie:');

  function named(incoming: Incoming, body: unknown): Credential | undefined {
    let found: Credential | undefined;
    for (const place of places) {
      const token = place(incoming, body);
      if (token === undefined || token === found?.token) continue;
      found = found ? ambiguous : { ambient: false, token, check: (client) => identities.check(token, client) };
    }
    for (const scheme of extensions().schemes) {
      if (scheme.isIn(incoming))
        found = found
          ? ambiguous
          : { ambient: false, coversBody: scheme.coversBody, check: (client) => scheme.check(incoming, client) };
    }
    return found;
  }

  async function checkCookie(token: string, client: Client): Promise<Identity | null> {
    const identity = await identities.check(token, client, incidental);
    return identity?.via === 'bearer' ? { ...identity, via: 'cookie' } : null;
  }

  const ofCookie = (token: string): Credential => ({
    ambient: true,
    token,
    check: (client) => checkCookie(token, client),
  });

  /** The order of cookies says nothing of their age (RFC 6265 §4.2.2), so the latest sign-in among the live ones counts. */
  function ofCookies(tokens: readonly string[]): Credential {
    async function latest(client: Client) {
      const checked = await Promise.all(
        tokens.map(async (token) => ({ token, identity: await checkCookie(token, client) })),
      );
      const timeOf = ({ identity }: (typeof checked)[number]) => identity?.session?.createdAt.getTime() ?? 0;
      return checked.reduce((best, each) => (timeOf(each) >= timeOf(best) ? each : best));
    }
    return {
      ambient: true,
      check: async (client) => (await latest(client)).identity,
      choose: async (client) => ofCookie((await latest(client)).token),
    };
  }

  function inCookie(incoming: Incoming): Credential | undefined {
    const tokens = cookie.readAll(incoming);
    if (tokens.length > 1) return ofCookies(tokens);
    return tokens[0] === undefined ? undefined : ofCookie(tokens[0]);
  }

  const inOtherCookies: CredentialReader['inOtherCookies'] = (incoming) =>
    cookieNames.flatMap((name) => cookieValues(incoming, name).map((value) => ({ name, token: withoutScheme(value) })));

  /** It may also hold a JWT, which can do no more there than in a header. It never holds a key. */
  const ofOtherCookie = (token: string): Credential => ({
    ambient: true,
    token,
    async check(client) {
      const identity = await identities.check(token, client, incidental);
      if (identity?.via === 'bearer') return { ...identity, via: 'cookie' };
      return identity?.via === 'jwt' ? identity : null;
    },
  });

  /** The first that is live counts, and Doorward's own cookie comes first. */
  function inAnyCookie(incoming: Incoming): Credential | undefined {
    const all = [inCookie(incoming) ?? [], inOtherCookies(incoming).map(({ token }) => ofOtherCookie(token))].flat();
    if (all.length < 2) return all[0];
    async function firstLive(client: Client) {
      for (const credential of all) {
        const identity = await credential.check(client);
        if (identity) return { credential, identity };
      }
    }
    return {
      ambient: true,
      check: async (client) => (await firstLive(client))?.identity ?? null,
      async choose(client) {
        const live = (await firstLive(client))?.credential;
        return live ? (live.choose?.(client) ?? live) : { ambient: true, check: async () => null };
      },
    };
  }

  const inCookies = cookieNames.length > 0 ? inAnyCookie : inCookie;

  return {
    inOtherCookies,
    bodyNames: namesIn('body:'),
    queryNames: namesIn('query:'),
    read: (incoming, body) => named(incoming, body) ?? inCookies(incoming),
    clientKey(incoming) {
      if (!provided().apiKeys) return undefined;
      const own = incoming.header('x-client-key');
      if (own !== undefined) return own;
      // X-API-Key may hold a user's key instead, which is a credential.
      const shared = incoming.header('x-api-key');
      return shared !== undefined && kindOfToken(shared) === 'clientKey' ? shared : undefined;
    },
  };
}
