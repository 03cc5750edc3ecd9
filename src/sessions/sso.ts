import type { UserRecord } from '../users/record.js';

/** What a session that began with a tenant's single sign-on rests on. So does an API key that such a session has made. */
export interface SsoGrant {
  tenantId: string;
  linkId: string;
  /** The state of the link and of its connection. */
  stamp: string;
  /** The token that had proved the user's domain. A domain that is dropped and proved again has another. */
  proof: string;
}

/** What the core and other features need of single sign-on, while it is on. */
export interface SingleSignOn {
  /** Whether the connection, the link and the membership that gave it are still there. */
  holds(grant: SsoGrant, record: UserRecord): Promise<boolean>;
  /** The tenant whose connection signs this email address in, and the path under `baseUrl` at which that begins. */
  find(address: unknown): Promise<{ tenantId: string; path: string } | undefined>;
  /** Those of these members whom the tenant's connection signs in. */
  linkedAmong(tenantId: string, userIds: readonly string[]): Promise<Set<string>>;
  /** To be called before a member is removed, so that signing in does not make them one again. */
  keepOut(tenantId: string, record: UserRecord): Promise<void>;
  /** What these memberships gave has stopped already. This has it cleared away. */
  noteLeft(tenantId: string, userIds: readonly string[]): Promise<void>;
}
