import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readInput } from '../../core/input.js';
import { isCleanText } from '../../core/json.js';
import { loggable } from '../../core/logger.js';
import { fill } from '../../core/text.js';
import { newStamp, newToken } from '../../core/tokens.js';
import { isAddress, normalizeAddress } from '../../fields/address.js';
import { type ConnectionRecord, purposeOf } from './collections.js';
import { covers, domainOf, provedDomains, recordOf, type SsoConnection, view } from './connection.js';
import type { Dns } from './dns.js';
import type { Authority, Context } from './index.js';
import { type Input, normalizeDomain } from './input.js';
import { texts } from './texts.js';
import type { Write } from './writes.js';

/** Each check has this server send requests where a customer says. */
const checksAllowed = { max: 60, per: 15 * 60_000 };

function existing(connection: ConnectionRecord | null): ConnectionRecord {
  if (!connection) throw new AuthError('not_found', { detail: texts.no_connection });
  return connection;
}

/** What owners, admins and server code do with a tenant's connection. */
export function createConnections(context: Context, { input, dns, write }: { input: Input; dns: Dns; write: Write }) {
  const { site, cipher, counters, tenancy, logger, now } = context;
  const { connections, claims } = context.collections;
  const shown = (connection: ConnectionRecord | null) => view(site, existing(connection));

  /** The connection, for an owner who is about to check a domain or the provider. */
  async function toCheck(authority: Authority): Promise<ConnectionRecord> {
    await authority.authorize('checkConnection');
    const connection = existing(await connections.get('id', authority.tenant.id));
    const refusal = await counters.take(`sso checks by ${authority.userId}`, checksAllowed);
    if (refusal) throw refusal;
    return connection;
  }

  /** One that a crash has left without its tenant counts for nothing. */
  async function stored(tenantId: string): Promise<ConnectionRecord | null> {
    const connection = isCleanText(tenantId) ? await connections.get('id', tenantId) : null;
    return connection && (await tenancy.get(tenantId)) && connection;
  }

  return {
    toCheck,
    stored,

    /** The connection that is on, and speaks for this email address. */
    async forAddress(typed: unknown): Promise<ConnectionRecord | undefined> {
      const address = isCleanText(typed) && typed.length < 1000 && normalizeAddress(typed);
      if (!address || !isAddress(address)) return undefined;
      const claim = await claims.get('id', domainOf(address));
      const connection = claim && (await stored(claim.tenantId));
      return connection?.enabled && covers(connection, address) ? connection : undefined;
    },

    async get(authority: Authority): Promise<SsoConnection | null> {
      authority.expect('setConnection');
      const connection = await connections.get('id', authority.tenant.id);
      return connection && view(site, connection);
    },

    /** What is left out stays. Server code vouches for the domains and needs no trial. Another issuer ends every link, and so every session. */
    async set(authority: Authority, given: unknown, by: Actor): Promise<SsoConnection> {
      await authority.authorize('setConnection');
      const { kind, issuer, clientId, clientSecret, domains, ...more } = readInput(input.schema, given);
      const isVouched = authority.userId === null;

      const cause = { act: 'setConnection', by, data: { change: 'saved' } } as const;
      const saved = await write(authority, cause, (current) => {
        // The stored secret must never go to another server.
        const same = current && new URL(current.settings.issuer).href === new URL(issuer).href ? current : undefined;
        const sealed = clientSecret ? cipher.seal(clientSecret, purposeOf(authority.tenant.id)) : same?.sealed;
        if (!sealed) throw invalid('clientSecret', faults.required);
        const {
          defaultRoles = current?.roles.byDefault ?? [],
          roleClaim = current?.roles.claim ?? null,
          roleMap = roleClaim ? Object.fromEntries(current?.roles.map ?? []) : {},
          scopes = current?.settings.scopes ?? [],
          clientAuthentication = current?.settings.clientAuthentication ?? null,
        } = more;
        if (!roleClaim && Object.keys(roleMap).length > 0) throw invalid('roleClaim', faults.required);
        const isSameClient = !clientSecret && clientId === same?.settings.clientId;
        return {
          kind,
          settings: { issuer, clientId, scopes, clientAuthentication },
          sealed,
          domains: domains.map((name) => {
            const { token = newToken(), provedAt = null } = current?.domains.find((each) => each.name === name) ?? {};
            return { name, token, provedAt: provedAt ?? (isVouched ? now() : null) };
          }),
          roles: { byDefault: defaultRoles, claim: roleClaim, map: Object.entries(roleMap) },
          linkStamp: same?.linkStamp ?? newStamp(),
          sessionStamp: same?.sessionStamp ?? newStamp(),
          testedAt: isSameClient ? same.testedAt : null,
          enabled: isVouched || !!same?.enabled,
          createdAt: current?.createdAt ?? new Date(now()),
        };
      });
      return shown(saved);
    },

    /** That another tenant has the domain is said only to somebody who has proved it. @throws `invalid_fields`, `taken` */
    async proveDomain(authority: Authority, typed: string, by: Actor): Promise<SsoConnection> {
      const connection = await toCheck(authority);
      const domain = connection.domains.find(({ name }) => name === normalizeDomain(typed));
      if (!domain) throw new AuthError('not_found');
      if (domain.provedAt !== null) return shown(connection);

      const record = recordOf(domain);
      const found = await dns.textsAt(record.name).catch((error) => {
        logger.warn({ domain: domain.name, reason: loggable(error).message }, 'A domain could not be checked.');
        return undefined;
      });
      // Some consoles keep the quotation marks that are typed into them.
      if (!found?.some((text) => text.trim().replace(/^"(.*)"$/, '$1') === record.value)) {
        const message = fill(found ? texts.no_record : texts.dns_failed, { name: record.name });
        throw new AuthError('invalid_fields', { detail: message, fields: { domain: { code: 'not_proved', message } } });
      }

      const cause = { act: 'checkConnection', by, data: { change: 'domain_proved', domain: domain.name } } as const;
      const proved = await write(authority, cause, (current) => {
        const { domains } = existing(current);
        if (!domains.some(({ token }) => token === domain.token)) throw new AuthError('not_found');
        const mark = (each: typeof domain) => (each.token === domain.token ? { ...each, provedAt: now() } : each);
        return { ...existing(current), domains: domains.map(mark) };
      });
      return shown(proved);
    },

    /** Notes that a trial with this issuer has worked. */
    async noteTrial(authority: Authority, { linkStamp }: ConnectionRecord, by: Actor): Promise<void> {
      await authority.authorize('checkConnection');
      await write(authority, { act: 'checkConnection', by, data: { change: 'tested' } }, (current) =>
        current?.linkStamp === linkStamp ? { ...current, testedAt: new Date(now()) } : current,
      );
    },

    /** Turning it off ends its sessions, and keeps its links. */
    async turn(authority: Authority, enabled: boolean, by: Actor): Promise<SsoConnection> {
      await authority.authorize('setConnection');
      const cause = { act: 'setConnection', by, data: { change: enabled ? 'turned_on' : 'turned_off' } } as const;
      const turned = await write(authority, cause, (current) => {
        const connection = existing(current);
        if (connection.enabled === enabled) return connection;
        if (enabled && (!connection.testedAt || provedDomains(connection).length === 0))
          throw new AuthError('forbidden', { detail: texts.not_ready });
        return { ...connection, enabled, sessionStamp: newStamp() };
      });
      return shown(turned);
    },

    /** Says whether there was one. */
    async remove(authority: Authority, by: Actor): Promise<boolean> {
      await authority.authorize('removeConnection');
      let wasThere = false;
      await write(authority, { act: 'removeConnection', by }, (current) => {
        wasThere = current !== null;
        return null;
      });
      return wasThere;
    },
  };
}

export type Connections = ReturnType<typeof createConnections>;
