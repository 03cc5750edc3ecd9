import { createAuthorities } from './authority.js';
import { createDirectory } from './directory.js';
import { createErase } from './erase.js';
import { createEvents } from './events.js';
import { createHandOver } from './hand-over.js';
import type { Context, Options } from './index.js';
import { createInvitations } from './invitations.js';
import { createJoining } from './joining.js';
import { createKeys } from './keys.js';
import { createWithLock } from './locking.js';
import { createMembers } from './members.js';
import { createOpenAmong } from './open-invitations.js';
import { createPolicy } from './policy.js';
import { createRecords } from './records.js';
import { createSeats } from './seats.js';
import { createTenants } from './tenants.js';
import { createUpdate } from './update.js';

/** The rules, which calls, routes and pages share. Without mail there are no `invitations` and no `joining`. */
export function createParts(context: Context, options: Options) {
  const { mail } = context;
  const records = createRecords(context);
  const policy = createPolicy(context);
  const authorities = createAuthorities(context, records, policy);
  const events = createEvents();
  const withLock = createWithLock(context, events);
  const erase = createErase(context, records, withLock);
  const openAmong = createOpenAmong(context, authorities);
  const seats = createSeats(records, openAmong);
  const members = createMembers(context, records, withLock, seats);
  return {
    events,
    records,
    policy,
    authorities,
    openAmong,
    seats,
    members,
    handOver: createHandOver(context, members),
    tenants: createTenants(context, { records, erase }, events, options.maxPerUser),
    update: createUpdate(context, records, withLock, policy),
    keys: createKeys(context, records, withLock),
    directory: createDirectory(context, records, policy),
    invitations: mail && createInvitations(context, mail, { records, members, seats, openAmong }, options),
    joining: mail && createJoining(context, mail, { records, members, authorities }),
  };
}

export type Parts = ReturnType<typeof createParts>;
