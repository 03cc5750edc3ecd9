// What a guard leaves for the application's handler.
import type { ClientApp, Identity, Membership, ProvedClientToken, ProvedTenantKey, Via } from '../access/identity.js';
import type { Session } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Model } from '../users/user.js';
import type { Users } from '../users/users.js';

/** Who made a request. */
export interface Authenticated<M extends Model> {
  user: M['user'];
  /** `null` for a key, HTTP Basic or an OAuth client's token, which have none. */
  session: Session | null;
  /** The admin who is impersonating `user`; `null` if it is the user themselves. */
  actor: M['user'] | null;
  via: Via;
  /** What the credential is limited to; `null` if it is not. */
  scopes: string[] | null;
  /** The tenant of the `tenant` rule, with the user's roles in it. */
  tenant: Membership | null;
  /** The application that a client key named, or the OAuth client whose token it is. */
  client: ClientApp | null;
}

/** A request by a tenant's own key. Only a guard with the rule `tenantKeys` lets one through. */
export interface TenantKeyAuth {
  user: null;
  session: null;
  actor: null;
  via: 'tenant_key';
  scopes: null;
  /** With the key's roles in it. */
  tenant: Membership;
  client: ClientApp | null;
  key: { id: string; name: string };
}

/** A request by an OAuth client for itself. Only a guard with the rule `clientCredentials` lets one through. */
export interface ClientAuth {
  user: null;
  session: null;
  actor: null;
  via: 'client_credentials';
  scopes: string[];
  tenant: null;
  client: ClientApp;
}

export type AnyAuth = Authenticated<Model> | TenantKeyAuth | ClientAuth;

/** What a guard with these rules leaves for the handler. */
export type AuthUnder<M extends Model, Rules> =
  | Authenticated<M>
  | (keyof Rules & ('optional' | 'except') extends never ? never : undefined)
  | (Rules extends { tenantKeys: boolean } ? TenantKeyAuth : never)
  | (Rules extends { clientCredentials: boolean } ? ClientAuth : never);

/** Who has been let in: a user or, where a rule says so, a tenant's key or an OAuth client. */
export type Admission =
  | { identity: Identity; tenant: Membership | null; client: ClientApp | null }
  | { identity?: undefined; key: ProvedTenantKey; tenant: Membership; client: ClientApp | null }
  | { identity?: undefined; token: ProvedClientToken; tenant: null };

export function present({ users, sessions }: { users: Users; sessions: Sessions }, admission: Admission): AnyAuth {
  if (admission.identity) {
    const { identity, tenant, client } = admission;
    const { record, session, impersonator, via, scopes } = identity;
    return {
      user: users.user(record),
      session: session && sessions.view(session),
      actor: impersonator ? users.user(impersonator) : null,
      via,
      scopes: scopes && [...scopes],
      tenant,
      client,
    };
  }

  const nobody = { user: null, session: null, actor: null };
  if ('token' in admission) {
    const { scopes, client } = admission.token;
    return { ...nobody, via: 'client_credentials', scopes: [...scopes], tenant: null, client };
  }
  const { key, tenant, client } = admission;
  return { ...nobody, via: 'tenant_key', scopes: null, tenant, client, key: { id: key.id, name: key.name } };
}
