import type { Site } from '../../core/site.js';
import type { ConnectionRecord, Domain } from './collections.js';
import { callbackPathOf } from './paths.js';

/** An optional setting that is left out stays as it is. */
export interface SsoConnectionInput<Role extends string = string> {
  /** Default: `'oidc'`, the only one so far. */
  kind?: 'oidc';
  /** Exactly as its discovery document has it. */
  issuer: string;
  clientId: string;
  /** Left out, the stored one stays, unless the issuer changes. */
  clientSecret?: string;
  /** The domains of the email addresses that it speaks for. A subdomain has to be listed itself. */
  domains: readonly string[];
  /** What a member gets at joining. */
  defaultRoles?: readonly Role[];
  /** The claim that lists a user's groups, such as `'groups'` or `'realm_access.roles'`. */
  roleClaim?: string | null;
  /** The role for each value of that claim. These roles are given and taken away at every sign-in. */
  roleMap?: Readonly<Record<string, Role>>;
  /** Beside `openid email profile`. */
  scopes?: readonly string[];
  /** How the secret goes to the token endpoint. Default: `'basic'`, where it offers that. */
  clientAuthentication?: 'basic' | 'post' | null;
}

/** A tenant's connection to its identity provider, without the secret. */
export interface SsoConnection {
  tenantId: string;
  kind: 'oidc';
  issuer: string;
  clientId: string;
  /** What the identity provider has to be told. */
  redirectUri: string;
  /** `record` is the TXT record that proves it. */
  domains: { name: string; provedAt: Date | null; record: { name: string; value: string } }[];
  defaultRoles: string[];
  roleClaim: string | null;
  roleMap: Record<string, string>;
  scopes: string[];
  clientAuthentication: 'basic' | 'post' | null;
  /** When a trial sign-in last worked. */
  testedAt: Date | null;
  enabled: boolean;
  createdAt: Date;
}

export const recordOf = ({ name, token }: Domain) => ({ name: `_sso-challenge.${name}`, value: `sso-domain=${token}` });

export function view(site: Site, connection: ConnectionRecord): SsoConnection {
  const { id, kind, settings, domains, roles, testedAt, enabled, createdAt } = structuredClone(connection);
  return {
    tenantId: id,
    kind,
    ...settings,
    redirectUri: site.url(callbackPathOf(id)),
    domains: domains.map((domain) => ({
      name: domain.name,
      provedAt: domain.provedAt === null ? null : new Date(domain.provedAt),
      record: recordOf(domain),
    })),
    defaultRoles: roles.byDefault,
    roleClaim: roles.claim,
    roleMap: Object.fromEntries(roles.map),
    testedAt: testedAt && new Date(+testedAt),
    enabled,
    createdAt: new Date(+createdAt),
  };
}

export const provedDomains = (connection: ConnectionRecord | null | undefined): string[] =>
  connection?.domains.flatMap(({ name, provedAt }) => (provedAt === null ? [] : name)) ?? [];

export const domainOf = (address: string) => address.slice(address.lastIndexOf('@') + 1);

/** The connection's proved domain in which a normalized email address lies. */
export function provedDomainOf({ domains }: ConnectionRecord, address: unknown): Domain | undefined {
  const domain = typeof address === 'string' && domainOf(address);
  return domains.find(({ name, provedAt }) => name === domain && provedAt !== null);
}

export const covers = (connection: ConnectionRecord, address: unknown) => !!provedDomainOf(connection, address);
