import { domainToASCII } from 'node:url';
import { createBoundedMap } from '../../core/bounded-map.js';
import { AuthError } from '../../core/errors.js';
import { isPlainObject } from '../../core/json.js';
import { fill } from '../../core/text.js';
import { createProvider, type Fetch, type Profile, type Provider } from '../../federation/provider.js';
import type { Claims } from '../../federation/settings.js';
import { valuesOf, vouchedAddress } from '../../federation/values.js';
import type { Values } from '../../users/user.js';
import { type ConnectionRecord, purposeOf } from './collections.js';
import { covers, domainOf } from './connection.js';
import type { Context } from './index.js';
import { callbackPathOf } from './paths.js';
import { texts } from './texts.js';

/** Somebody whom a connection speaks for. */
export interface Person {
  tenantId: string;
  /** The connection's, at the time. */
  linkStamp: string;
  subject: string;
  address: string;
  /** Those that the role claim gives them. */
  roles: string[];
  /** For the fields of a new account. */
  values: Values;
}

/** A claim's name may have dots of its own, as a URL does, or be a path. */
function claimAt(claims: Claims, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name];
  const step = (value: unknown, key: string) =>
    isPlainObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  return name.split('.').reduce(step, claims);
}

function mappedRoles({ roles: { claim, map } }: ConnectionRecord, claims: Claims): string[] {
  const values = claim
    ? [claimAt(claims, claim) ?? []]
        .flat()
        .filter((each) => typeof each !== 'object')
        .map(String)
    : [];
  return [...new Set(map.flatMap(([value, role]) => (values.includes(value) ? role : [])))];
}

const inAscii = (address: string) =>
  address.replace(/(?<=@)[^@]*\P{ASCII}[^@]*$/u, (domain) => domainToASCII(domain) || domain);

/** Talks to tenants' identity providers, and accepts only email addresses in their proved domains. */
export function createIssuers(context: Context, fetch: Fetch) {
  const { cipher, fields, limits } = context;
  /** A provider remembers its discovery document. */
  const providers = createBoundedMap<Provider>(2000, 3_600_000);

  function providerOf({ id, settings, sealed, linkStamp }: ConnectionRecord): Provider {
    const key = JSON.stringify([linkStamp, settings, sealed]);
    const known = providers.get(key);
    if (known) return known;
    const clientSecret = cipher.open(sealed, purposeOf(id));
    if (!clientSecret) throw new Error('An SSO client secret cannot be opened with any secret that "secret" lists.');

    // With the stamp in its name, an answer is never taken to another issuer than its request went to.
    const provider = createProvider(
      context,
      { name: `sso ${id} ${linkStamp}`, callbackPath: callbackPathOf(id), fetch },
      {
        ...settings,
        clientSecret,
        clientAuthentication: settings.clientAuthentication ?? undefined,
        label: new URL(settings.issuer).host,
        params: {},
        clockTolerance: 30_000,
      },
    );
    providers.set(key, provider);
    return provider;
  }

  /** The domain's proof stands in for `email_verified`, which many directories do not send. One that says no is believed. */
  function addressOf({ vouched, claims, subject }: Profile): Promise<string | undefined> {
    const { email, email_verified: isVerified } = claims;
    return vouchedAddress(fields, {
      subject,
      vouched: vouched || isVerified === undefined || isVerified === 'true',
      claims: { email: typeof email === 'string' && email.length < 1000 && inAscii(email) },
    });
  }

  return {
    providerOf,

    /** Redeems the code that a browser has come back with. @throws `forbidden` for somebody outside the proved domains */
    async personOf(
      connection: ConnectionRecord,
      { query, client }: { query: URLSearchParams; client: Parameters<typeof limits.run>[1] },
      attempt: Parameters<Provider['profileOf']>[1],
    ): Promise<Person> {
      const provider = providerOf(connection);
      const profile = await limits.run('token', client, () => provider.profileOf(query, attempt));
      const address = await addressOf(profile);
      if (!address) throw new AuthError('forbidden', { detail: provider.say(texts.no_address) });
      if (!covers(connection, address))
        throw new AuthError('forbidden', { detail: provider.say(fill(texts.outside, { domain: domainOf(address) })) });
      return {
        tenantId: connection.id,
        linkStamp: connection.linkStamp,
        subject: profile.subject,
        address,
        roles: mappedRoles(connection, profile.claims),
        values: await valuesOf(fields, provider, profile),
      };
    },
  };
}

export type Issuers = ReturnType<typeof createIssuers>;
