import type { Tenant } from '../../access/tenant.js';
import { createEvent, type Emitter } from '../../core/events.js';
import type { SsoConnection } from './connection.js';

export interface SsoEvents {
  /** The connection is made or changed, has a domain proved, passes a trial, or is turned on or off. */
  'sso.changed': { tenant: Tenant; connection: SsoConnection };
  /** Not for one that goes with its tenant. */
  'sso.removed': { tenant: Tenant };
  /** A user has connected an account that they already had. */
  'sso.linked': { tenant: Tenant; userId: string };
}

export const createEvents = (): Record<keyof SsoEvents, Emitter<unknown>> => ({
  'sso.changed': createEvent(),
  'sso.removed': createEvent(),
  'sso.linked': createEvent(),
});

export type Emitters = ReturnType<typeof createEvents>;
