import { isIP } from 'node:net';
import type { Actor } from '../core/client.js';
import { withDeadline } from '../core/deadline.js';
import { isRefusal } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import { loggable } from '../core/logger.js';
import { recognizeDevice } from '../core/user-agent.js';
import type { Fields } from '../fields/fields.js';
import type { Collection, RecordName, Store, Stored } from '../store/contract.js';
import { Duplicate, Match, maxIndexedLength } from '../store/contract.js';
import type { Commit, Revised } from '../store/revise.js';
import { scan } from '../store/scan.js';
import { acts } from './acts.js';
import type { AuditLog } from './audit-log.js';
import type { EventLog } from './event-log.js';
import type { Circumstances, Intent, PendingNotice } from './intents.js';
import { intentsSpec, isSameWrite, wasStored } from './intents.js';
import type { Report } from './reports.js';

/** For this long, an intent is left to the process that made it. */
const grace = 10_000;
/** Somebody may be waiting for an event, so its intent is left alone for less. */
const graceForEvents = 2000;
/** By then a write that timed out cannot arrive any more. */
const giveUpAfter = 10 * 60_000;
const keepFor = 30 * 86_400_000;
/** How long a request waits for a second try, which then goes on without it. */
const longestWait = 250;

export interface Target extends RecordName {
  readonly having?: Intent['having'];
}

/** Gives `false`, `null` or `0` if it has stored nothing. */
type Write<Result> = () => Promise<Result>;

/**
 * Sees to it that a stored change gets its events, audit entries and notices, without transactions. What has to follow is
 * stored before the write, as an intent. If the write's process fails, any process can tell from the record whether it was stored.
 */
export interface Journal {
  inserting<Result>(target: Target, report: Report, write: Write<Result>): Promise<Result>;
  /** `inserting`, where the write is only that. It needs no intent if the database can store the record and its report together. */
  insert<R extends Stored>(collection: Collection<R>, record: R, report: Omit<Report, 'notices'>): Promise<void>;
  deleting<Result>(target: Target, report: Report, write: Write<Result>): Promise<Result>;
  /** For `revise`. */
  revising<R extends Revised>(
    collection: Target['collection'],
    reportOn: (before: R, after: R) => Report | undefined,
  ): Commit<R>;
  /**
   * Call it before deleting records that no `deleting` names, such as all of a user's sessions. They may be the only
   * evidence of a write whose process has died.
   */
  settle(where: { userId: string } | { collection: string }): Promise<void>;
  /** Finishes what failures and crashes have cut short. */
  finishInterrupted(): Promise<void>;
  /** The same, but quick and sooner: for the latest few writes that have events. */
  finishOverdueEvents(): Promise<void>;
  /** Drops what is still to be told of a user who has been erased, but for the events. */
  forget(userId: string): Promise<void>;
}

interface Parts {
  store: Store;
  fields: Fields;
  auditLog: AuditLog;
  eventLog: EventLog;
  /** `once` names the mail. Gives `false` to leave it to another process. */
  deliver(notice: PendingNotice, userId: string, once: string): Promise<boolean>;
  logger: Logger;
  now: () => number;
}

/** Both come from a stranger, who must not get words of their own into a mail. An IPv6 zone is free text. */
function whereFrom({ ip, userAgent }: Actor): Omit<Circumstances, 'at'> {
  const [address = ''] = ip?.split('%') ?? [];
  const device = recognizeDevice(userAgent ?? '');
  return { ...(device && { device }), ...(isIP(address) > 0 && { ip: address }) };
}

export function createJournal({ store, fields, auditLog, eventLog, deliver, logger, now }: Parts): Journal {
  const intents = store.collection(intentsSpec);
  const logFailure = (error: unknown) =>
    logger.error(
      { error: loggable(error) },
      'An event, a notice or an audit entry could not be written yet. Housekeeping will try again.',
    );

  function intentOf(target: Target, evidence: Intent['evidence'], report: Report): Intent {
    const { userId, by, done, notices = [], events = [] } = report;
    // An admin's language is not the user's, and their device and IP address are not the user's to see.
    const own = by && (by.actorId ?? userId) === userId ? by : {};
    const createdAt = new Date(now());
    const told = { locale: own.locale || null, circumstances: { at: createdAt, ...whereFrom(own) } };
    return {
      id: store.newId(),
      collection: target.collection.name,
      recordId: target.id,
      evidence,
      having: target.having ?? {},
      userId,
      entries: done.flatMap(([act, data]) =>
        acts[act].audit ? auditLog.draft(acts[act].audit, userId, by, data) : [],
      ),
      notices: notices.flatMap(({ user, ...notice }) => {
        const to = fields.contact && user[fields.contact.name];
        return typeof to === 'string' && acts[notice.act].tells
          ? { ...notice, to, isConfirmed: !!user.confirmedAt, ...told }
          : [];
      }),
      events: eventLog.draft(events),
      createdAt,
      forgetAt: new Date(now() + keepFor),
    };
  }

  const remove = (all: readonly Intent[]) => intents.delete({ id: new Match({ oneOf: all.map(({ id }) => id) }) });

  /** Notes that the write was stored, so that this no longer hangs on its record. `others` are the intents for that record. */
  async function confirm(intent: Intent, others: readonly Intent[]): Promise<void> {
    const repeats = others.filter((other) => other.id !== intent.id && isSameWrite(intent, other));
    if (repeats.length > 0) await remove(repeats);
    await intents.update({ id: intent.id }, { evidence: 'known' });
  }

  /** Each step may be repeated. */
  async function finish(intent: Intent, others: readonly Intent[] = []): Promise<void> {
    await Promise.all([eventLog.write(intent.events ?? []), auditLog.write(intent.entries)]);
    for (const [position, stored] of intent.notices.entries()) {
      const notice = { circumstances: { at: intent.createdAt }, ...stored };
      if (!(await deliver(notice, intent.userId as string, `${intent.id}:${position}`))) return confirm(intent, others);
    }
    await remove([intent, ...others.filter((other) => isSameWrite(intent, other))]);
  }

  const forRecord = async ({ collection, recordId }: Intent) =>
    intents.find({ recordId, collection }, { descending: true });

  /** Finishes an intent if its write was stored, and says whether it was. */
  async function recover(intent: Intent): Promise<boolean | undefined> {
    const others = await forRecord(intent);
    const current = others.find(({ id }) => id === intent.id);
    const isStored = current && (await wasStored(store, current));
    if (!current || !isStored) return isStored;
    await confirm(current, others);
    await finish(current);
    return true;
  }

  async function recoverSoon(intent: Intent): Promise<void> {
    const recovering = recover(intent).catch(() => {});
    await withDeadline(recovering, longestWait, () => new Error('It goes on without the request.')).catch(() => {});
  }

  /** Confirms those whose write was stored, and gives the ones that stay open. */
  async function confirmStored(all: readonly Intent[]): Promise<Intent[]> {
    const open: Intent[] = [];
    const confirmed: Intent[] = [];
    for (const other of all.filter(({ evidence }) => evidence !== 'known')) {
      if (confirmed.some((each) => isSameWrite(each, other))) await remove([other]);
      else if (!(await wasStored(store, other))) open.push(other);
      else {
        await confirm(other, []);
        // Now, so that they come before the events of the next write.
        await eventLog.write(other.events ?? []);
        confirmed.push(other);
      }
    }
    return open;
  }

  /** The write may wipe out the evidence for an earlier one, so that is looked at first. Gives the intents that stay open. */
  async function begin(intent: Intent): Promise<Intent[]> {
    const [all] = await Promise.all([forRecord(intent), intents.insert(intent)]);
    return confirmStored(all.filter(({ id }) => id !== intent.id));
  }

  const perform = async <Result>(
    target: Target,
    evidence: Intent['evidence'],
    report: Report,
    write: (mark?: string) => Promise<Result>,
  ) => writeUnder(intentOf(target, evidence, report), report, write);

  async function writeUnder<Result>(
    intent: Intent,
    report: Pick<Report, 'isUncommitted'>,
    write: (mark?: string) => Promise<Result>,
  ): Promise<Result> {
    if (![intent.entries, intent.notices, intent.events].some((list) => list?.length)) return write();
    const discard = () => remove([intent]).catch(() => {});
    const earlier = await begin(intent);

    const result = await write(intent.id).catch(async (error) => {
      await (Duplicate.is(error) || isRefusal(error) ? discard() : recoverSoon(intent));
      throw error;
    });
    if (result === false || result === null || result === 0) await discard();
    // Its intent stays open, so the events come as after a crash: once the record shows the write.
    else if (report.isUncommitted && intent.events?.length) await auditLog.write(intent.entries).catch(logFailure);
    // The change stands and its intent is safe, so the act has succeeded whatever comes of this.
    else
      await finish(intent, earlier).catch((error) => {
        logFailure(error);
        return recoverSoon(intent);
      });
    return result;
  }

  return {
    inserting: (target, report, write) => perform(target, 'present', report, write),

    async insert(collection, record, report) {
      const intent = intentOf({ collection, id: record.id }, 'present', report);
      const events = eventLog.insertionsOf(intent.events ?? []);
      if (!(await store.insertTogether([{ collection, record }, ...auditLog.insertionsOf(intent.entries), ...events])))
        await writeUnder(intent, report, () => collection.insert(record));
      else if (events.length > 0) eventLog.noteWritten();
    },

    // The id may come from a request. No record has one so long, and no intent could hold it.
    deleting: (target, report, write) =>
      [...target.id].length > maxIndexedLength ? write() : perform(target, 'absent', report, write),

    revising: (collection, reportOn) => (before, after, write) => {
      const report = reportOn(before, after);
      return report ? perform({ collection, id: after.id }, 'marked', report, write) : write();
    },

    async settle(where) {
      await confirmStored(await intents.find({ ...where, evidence: new Match({ oneOf: ['present', 'marked'] }) }));
    },

    async finishInterrupted() {
      for await (const intent of scan(intents, {})) {
        const age = now() - intent.createdAt.getTime();
        if (intent.evidence !== 'known' && age < grace) continue;
        const isStored = await recover(intent).catch(logFailure);
        if (isStored === false && age > giveUpAfter) await remove([intent]);
      }
    },

    async finishOverdueEvents() {
      const overdue = {
        createdAt: new Match({ upTo: new Date(now() - graceForEvents) }),
        evidence: new Match({ oneOf: ['present', 'absent', 'marked'] }),
      };
      for (const intent of (await intents.find(overdue, { descending: true, limit: 20 })).reverse())
        if (intent.events?.length) await recover(intent).catch(logFailure);
    },

    async forget(userId) {
      for await (const intent of scan(intents, { userId }))
        if (intent.events?.length && (await wasStored(store, intent))) await eventLog.write(intent.events);
      await intents.delete({ userId });
    },
  };
}
