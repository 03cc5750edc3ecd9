import { z } from 'zod';
import type { Actor } from '../core/client.js';
import { readInput, readObject, someText } from '../core/input.js';
import { isCleanDate } from '../core/json.js';
import { type Logger, loggable } from '../core/logger.js';
import { duration, group, switchable } from '../core/options.js';
import type { Text } from '../core/text.js';
import { type Insertion, Match, type Store, type Where } from '../store/contract.js';
import { insertIfNew } from '../store/revise.js';
import { scanPages } from '../store/scan.js';
import { browse, type Place } from './browse.js';
import { findPage, type Order } from './paging.js';
import type { UserDataSpec } from './user-data.js';

export const auditKinds = [
  'user.created',
  'user.updated',
  'user.confirmed',
  'user.disabled',
  'user.enabled',
  'user.locked',
  'user.unlocked',
  'user.removed',
  'user.exported',
  'users.imported',
  'users.exported',
  'password.changed',
  'password.wrong',
  'password.reset_requested',
  'address.changed',
  'roles.changed',

  'session.created',
  'session.reauthenticated',
  'session.refused',
  'session.ended',
  'sessions.ended',
  'impersonation.started',
  'impersonation.ended',
  'token.reused',
  'key.created',
  'key.revoked',
  'mail.retried',
  'webhook.retried',
  'factor.added',
  'factor.removed',
  'factor.wrong',
  'factor.reset',
  'codes.renewed',
  'code.used',
  'provider.linked',
  'provider.unlinked',

  'tenant.created',
  'tenant.renamed',
  'tenant.policy_changed',
  'tenant.seats_changed',
  'tenant.removed',
  'member.invited',
  'member.uninvited',
  'member.changed',
  'member.removed',
  'sso.changed',
  'sso.removed',
  'sso.linked',

  'consent.given',
  'consent.withdrawn',
  'client.created',
  'client.changed',
  'client.removed',
] as const;

/** A plugin's begin with its name, as in `terms.accepted`. */
export type AuditKind = (typeof auditKinds)[number] | (`${string}.${string}` & Record<never, never>);

/** Who did what to whom, when and from where. It holds ids and names of things, and never a secret or a field's value. */
export interface AuditEvent {
  id: string;
  at: Date;
  kind: AuditKind;
  /** Whom it was done to. */
  userId: string | null;
  /** The signed-in user who did it, or the admin who impersonated them; `null` for server code, and for a visitor. */
  actorId: string | null;
  ip: string | null;
  userAgent: string | null;
  data: Record<string, string | readonly string[]>;
}

export const auditOptions = switchable(group({ retention: duration.prefault('90d') }), 'on');

const day = 86_400_000;

const timeInput = z
  .union([z.iso.date(), z.iso.datetime({ offset: true })])
  .refine((time) => isCleanDate(new Date(time)))
  .meta({ description: 'A time, or a whole day in UTC. It is included.' });

const queryOf = (kinds: readonly AuditKind[]) =>
  z.object({
    userId: someText.optional(),
    actorId: someText.optional(),
    kind: (z.enum(kinds) as z.ZodType<AuditKind, AuditKind>).optional(),
    from: timeInput.optional(),
    to: timeInput.optional(),
    limit: z.int().min(1).max(1000).optional(),
    after: someText.nullish(),
  });

type Query = z.input<ReturnType<typeof queryOf>>;
type StoredEvent = AuditEvent & { forgetAt: Date };

const asText = (time: unknown) => (isCleanDate(time) ? time.toISOString() : time);
const eventOf = ({ forgetAt: _forgetAt, ...event }: StoredEvent): AuditEvent => event;
const newestFirst: Order = { byDefault: '-at', typeOf: () => 'time' };

function whereOf({ userId, actorId, kind, from, to }: Query): Where<StoredEvent> {
  const bounds = [
    ...(from ? [{ above: new Date(Date.parse(from) - 1) }] : []),
    ...(to ? [{ upTo: new Date(Date.parse(to) + (to.includes('T') ? 0 : day - 1)) }] : []),
  ];
  return {
    ...(userId && { userId }),
    ...(actorId && { actorId }),
    ...(kind && { kind }),
    ...(bounds.length > 0 && { at: new Match(...bounds) }),
  };
}

/** The audit log. With `audit: false` it records and finds nothing. */
export interface AuditLog {
  readonly isOn: boolean;
  /** The built-in ones, and then those of plugins. */
  readonly kinds: readonly AuditKind[];
  /** What `find` takes. */
  readonly query: ReturnType<typeof queryOf>;
  /** What pages call each kind of a plugin. */
  readonly pluginLabels: Readonly<Record<string, Text>>;
  /** Makes an entry, for `write`. With `audit: false` it gives none. */
  draft(kind: AuditKind, userId: string | null, by: Actor | undefined, data?: AuditEvent['data']): AuditEvent[];
  /** It may be repeated: an entry that is there already gets its new `data`. */
  write(events: readonly AuditEvent[]): Promise<void>;
  /** What `write` would insert. */
  insertionsOf(events: readonly AuditEvent[]): Insertion[];
  /** For what changes nothing, such as a wrong password, so a failure is only logged. A change goes through the journal. */
  record(kind: AuditKind, userId: string | null, by: Actor | undefined, data?: AuditEvent['data']): Promise<void>;
  /** Newest first. */
  find(
    query: Omit<Query, 'from' | 'to'> & { from?: Date | string; to?: Date | string },
  ): Promise<{ events: AuditEvent[]; next: string | null }>;
  /** `find`, paged both ways. */
  browse(query: Query & { before?: string | undefined }): Promise<Place & { events: AuditEvent[] }>;
  /** By id, what the tenants and invitations in these entries are called, as long as they exist. */
  namesIn(events: readonly AuditEvent[]): Promise<Map<string, string>>;
  count(kind: AuditKind, between: Match): Promise<number>;
  /** Deletes what happened to a user. What they did to others keeps their id alone. */
  forget(userId: string): Promise<void>;
}

export function createAuditLog(
  options: z.output<typeof auditOptions>,
  pluginLabels: AuditLog['pluginLabels'],
  {
    store,
    specs,
    logger,
    now,
  }: { store: Store; specs: () => readonly UserDataSpec[]; logger: Logger; now: () => number },
): AuditLog {
  // Declared even when off, so that what was recorded before is still erased and swept.
  const collection = store.collection<StoredEvent>({
    name: 'audit',
    columns: {
      at: 'time',
      kind: 'text',
      userId: 'text',
      actorId: 'text',
      ip: 'text',
      userAgent: 'text',
      data: 'json',
      forgetAt: 'time',
    },
    indexes: [{ keys: ['at', 'id'] }, { keys: ['userId', 'at'] }, { keys: ['kind', 'at'] }, { keys: ['actorId'] }],
    expiry: 'forgetAt',
  });

  const kinds = [...auditKinds, ...Object.keys(pluginLabels)] as AuditKind[];
  const auditQuery = queryOf(kinds);

  const draft: AuditLog['draft'] = (kind, userId, { actorId = null, ip = null, userAgent } = {}, data = {}) => {
    if (!options) return [];
    const agent = userAgent?.slice(0, 256).toWellFormed() ?? null;
    return [{ id: store.newId(), at: new Date(now()), kind, userId, actorId, ip, userAgent: agent, data }];
  };

  const recordsOf = (events: readonly AuditEvent[]): StoredEvent[] =>
    options ? events.map((event) => ({ ...event, forgetAt: new Date(event.at.getTime() + options.retention) })) : [];

  async function write(events: readonly AuditEvent[]): Promise<void> {
    for (const record of recordsOf(events))
      if (!(await insertIfNew(collection, record))) await collection.update({ id: record.id }, { data: record.data });
  }

  return {
    isOn: options !== false,
    kinds,
    query: auditQuery,
    pluginLabels,

    draft,
    write,
    insertionsOf: (events) => recordsOf(events).map((record) => ({ collection, record })),
    record: (kind, userId, by, data) =>
      write(draft(kind, userId, by, data)).catch((error) =>
        logger.error(
          { kind, userId, actorId: by?.actorId, error: loggable(error) },
          'An event could not be written to the audit log.',
        ),
      ),

    async find(query) {
      const given = readObject(query);
      const { limit, after, ...filter } = readInput(auditQuery, {
        ...given,
        from: asText(given.from),
        to: asText(given.to),
      });
      const { records, next } = await findPage(collection, whereOf(filter), { limit, after }, newestFirst);
      return { events: records.map(eventOf), next };
    },

    async browse({ before, ...query }) {
      const { limit, after, ...filter } = readInput(auditQuery, query);
      const { records, ...place } = await browse(collection, whereOf(filter), { limit, after, before }, newestFirst);
      return { events: records.map(eventOf), ...place };
    },

    async namesIn(events) {
      const names = new Map<string, string>();
      for (const spec of specs()) {
        if (!spec.namedInLog) continue;
        const { idIn, column } = spec.namedInLog;
        const ids = [...new Set(events.flatMap(({ data }) => data[idIn] ?? []))];
        const records = ids.length > 0 ? await (await store.found(spec))?.getMany('id', ids) : [];
        for (const record of records ?? []) names.set(record.id, String(record[column]));
      }
      return names;
    },

    count: (kind, at) => collection.count({ kind, at }),

    async forget(userId) {
      await collection.delete({ userId });
      for await (const page of scanPages(collection, { actorId: userId }))
        await collection.updateEach(
          page.map(({ id }) => id),
          { ip: null, userAgent: null },
        );
    },
  };
}
