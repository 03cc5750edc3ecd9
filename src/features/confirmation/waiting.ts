import { AuthError } from '../../core/errors.js';
import { searchMatcher } from '../../core/fold.js';
import { asStored } from '../../fields/validate.js';
import { type BrowseOptions, browse } from '../../users/browse.js';
import { nameOf, searchedFields } from '../../users/names.js';
import { isActive, type UserRecord } from '../../users/record.js';
import type { Acting } from '../calls.js';
import { texts } from './admin-texts.js';
import type { Pending } from './collections.js';
import type { Context } from './index.js';
import type { Pendings } from './pending.js';
import type { Sending } from './sending.js';

type Search = Omit<BrowseOptions, 'sort'> & { query?: string | undefined };

/** What admins see of, and do for, those who have not confirmed yet. */
export function createWaiting(context: Context, pendings: Pendings, sending: Sending) {
  const { collections, fields, users, outbox, authorize, auditLog } = context;
  const { contact } = context.mail;
  const isSecret = contact.privacy === 'secret';
  const searched = searchedFields(fields);

  /** A whole address is looked up in the index. Any other text takes a scan. */
  async function search({ query = '', limit = 25, ...cursors }: Search, budget?: number) {
    const address = query && !isSecret && pendings.addressKey(await asStored(contact, query));
    const isWhole = address && (await pendings.newest(address, 1)).length > 0;
    const hasWords = searchMatcher(query);
    const filter = (batch: Pending[]) =>
      batch.filter(({ values }) => hasWords(searched.map(({ name }) => values[name])));
    return browse(
      collections.signUps,
      isWhole ? { address } : {},
      { limit, ...cursors },
      { byDefault: '-id', typeOf: () => 'text' },
      query && !isWhole ? { filter, budget } : undefined,
    );
  }

  const lastLinkOf = async (userId: string) =>
    (await outbox.ofUser(userId, { limit: 20 })).messages.find(({ kind }) => kind === 'confirm');

  async function describe({ id, userId, values, expiresAt }: Pending) {
    const last = await lastLinkOf(userId);
    return {
      id,
      address: isSecret ? null : String(values[contact.name]),
      name: nameOf(fields, values) || null,
      expiresAt,
      // The error may quote the address.
      mail: last
        ? {
            state: last.state,
            queuedAt: last.queuedAt,
            sentAt: last.sentAt,
            lastError: isSecret ? null : last.lastError,
          }
        : null,
    };
  }

  const isResendable = (record: UserRecord) => !record.confirmedAt && isActive(record) && !!record[contact.name];

  const heldBack = () => new AuthError('rate_limited', { detail: texts.held_back });

  return {
    isResendable,
    hasAny: async (query: string, budget: number) => (await search({ query, limit: 1 }, budget)).records.length > 0,

    async list(asked: Search) {
      const { records, ...place } = await search(asked);
      return { signUps: await Promise.all(records.map(describe)), ...place };
    },

    async resend(id: string, { caller, client }: Acting): Promise<void> {
      await authorize.admin('resendConfirmation', caller);
      const pending = await pendings.get(id);
      if (!pending) throw new AuthError('not_found');
      if (!(await sending.again(pending))) throw heldBack();
      await auditLog.record('mail.retried', null, client, { signUpId: id });
    },

    async resendToUser(id: string, { caller, client }: Acting): Promise<void> {
      await authorize.admin('resendConfirmation', caller);
      const record = await users.get(id);
      if (!record || !isResendable(record)) throw new AuthError('not_found');
      if (!(await sending.toUser(record))) throw heldBack();
      await auditLog.record('mail.retried', id, client);
    },
  };
}

export type Waiting = ReturnType<typeof createWaiting>;
