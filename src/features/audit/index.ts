import { z } from 'zod';
import type { Duration } from '../../core/options.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { adminOnly } from '../../pages/console.js';
import { type AuditEvent, type AuditKind, auditKinds, auditQuery } from '../../users/audit-log.js';
import { defineFeature, type Started, switchedOff } from '../feature.js';
import { activityCard, auditPage, path } from './pages.js';
import { texts } from './texts.js';

export interface AuditOptions {
  /** The log of security events and admins' actions. Each is kept for `retention`; default: `'90d'`. */
  audit?: boolean | { retention?: Duration };
}

export interface AuditCalls {
  readonly audit: {
    /** A page of events, the newest first. Pass `next` as `after` for the following page. */
    find(query?: {
      userId?: string;
      kind?: AuditKind;
      limit?: number;
      after?: string | null;
    }): Promise<{ events: AuditEvent[]; next: string | null }>;
  };
}

const eventSchema = z.object({
  id: z.string(),
  at: z.date(),
  kind: z.enum(auditKinds),
  userId: z.string().nullable(),
  actorId: z.string().nullable(),
  ip: z.string().nullable(),
  userAgent: z.string().nullable(),
  data: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
});

/** Shows what the audit log has recorded. */
export const audit = defineFeature({
  options: {},
  texts,
  start(core): Started<AuditCalls> {
    const { auditLog, slots, credentials } = core;
    if (!auditLog.isOn) return { calls: { audit: { find: switchedOff('audit') } } };

    // Also for a login with no account, which must take the same time. What was typed is never kept.
    credentials.passwordMiddleware.push(async ({ record }, client, check) => {
      const right = await check();
      if (!right) await auditLog.record('password.wrong', record?.id ?? null, client);
      return right;
    });

    const recent = async (userId: string) => (await auditLog.find({ userId, limit: 8 })).events;
    slots.accountCards.push(async (view) => activityCard(view, await recent(view.caller.record.id)));
    slots.adminUserCards.push(async (view, { id }) =>
      activityCard(view, await recent(id), view.site.path(path, { user: id })),
    );
    slots.adminTabs.push({ label: texts.title, path, order: 4 });

    return {
      calls: { audit: { find: (query = {}) => auditLog.find(query) } },
      pages: [auditPage(core)],
      routes: [
        route({
          method: 'GET',
          path: '/admin/audit',
          name: 'adminListEvents',
          summary: 'Page through the audit log',
          access: adminOnly,
          body: inputOf(auditQuery),
          answer: z.object({ events: z.array(eventSchema), next: schemas.next }),
          handle: async (_request, query) => auditLog.find(query),
        }),
      ],
    };
  },
});
