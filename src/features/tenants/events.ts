import { createEvent, type Emitter } from '../../core/events.js';
import type { Raised } from '../../users/event-log.js';
import type { TenantRecord } from './collections.js';
import type { TenantKey } from './keys.js';
import { type Tenant, view } from './tenant.js';

export interface TenantEvents {
  /** `member.added` follows, for its owner. */
  'tenant.created': { tenant: Tenant };
  'tenant.updated': { tenant: Tenant; previous: Tenant };
  /** Each member's `member.removed` comes before it. */
  'tenant.removed': { tenant: Tenant };
  'tenant.key_created': { tenant: Tenant; apiKey: TenantKey };
  /** Not for a key that expires, or that goes with its tenant. */
  'tenant.key_revoked': { tenant: Tenant; apiKey: TenantKey };
  'member.added': { tenant: Tenant; userId: string; roles: string[] };
  'member.updated': { tenant: Tenant; userId: string; roles: string[]; previousRoles: string[] };
  /** `roles` are those that the member had. */
  'member.removed': { tenant: Tenant; userId: string; roles: string[] };
}

export const createEvents = (): Record<keyof TenantEvents, Emitter<unknown>> => ({
  'tenant.created': createEvent(),
  'tenant.updated': createEvent(),
  'tenant.removed': createEvent(),
  'tenant.key_created': createEvent(),
  'tenant.key_revoked': createEvent(),
  'member.added': createEvent(),
  'member.updated': createEvent(),
  'member.removed': createEvent(),
});

/** It holds a user's id and nothing else of theirs, so it can outlive them and still say who has left. */
export function eventOf<Type extends keyof TenantEvents>(
  type: Type,
  tenant: TenantRecord,
  more: Omit<TenantEvents[Type], 'tenant'>,
): Raised {
  return { type, data: { tenant: view(tenant), ...more }, subject: tenant.id };
}
