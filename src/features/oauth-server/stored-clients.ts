import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { invalid, readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { tokenPrefixes } from '../../core/token-kinds.js';
import { digest, newStamp, newToken } from '../../core/tokens.js';
import { Match } from '../../store/contract.js';
import { revise } from '../../store/revise.js';
import { type BrowseOptions, browse } from '../../users/browse.js';
import { reportOf } from '../../users/reports.js';
import { type AccessRules, isStandard } from './access.js';
import { type OAuthClient, type OAuthClientInput, view } from './client.js';
import { clientShape, newClientShape } from './client-input.js';
import type { Clients } from './clients.js';
import type { ClientRecord } from './collections.js';
import type { Grants } from './grants.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const newClientInput = z.object({ ...newClientShape, confidential: z.boolean().default(true) });
export const changesInput = z.object(clientShape).partial();

export const newSecret = () => tokenPrefixes.clientSecret + newToken();

export const selfRegistered = { standing: new Match({ oneOf: ['unused', 'used'] }) };

/** An admin, or nobody for server code. */
type Asker = { caller?: Owner; client?: Actor };

/** What admins and server code do with the clients in the database. */
export function createStoredClients(
  context: Context,
  { access, clients, grants }: { access: AccessRules; clients: Clients; grants: Grants },
) {
  const { store, authorize, journal, collections, now } = context;
  const collection = collections.clients;
  const shown = (record: ClientRecord) => view(clients.ofRecord(record));
  const about = ({ id, settings }: ClientRecord) => ({ clientId: id, name: settings.name });

  /** Only what is being set: a scope or resource that has left the options since must not block other changes. */
  function expectDeclared(given: Partial<OAuthClientInput>): void {
    const [setting, name] = access.undeclaredIn(given) ?? [];
    if (setting && name) throw invalid(setting, { code: 'invalid_value', message: fill(texts.not_declared, { name }) });
  }

  /** A client can get its scopes with no user, or with no consent, so an admin has to hold them. */
  async function check(act: 'createClient' | 'changeClient', { caller }: Asker, settings: ClientRecord['settings']) {
    if (caller) await authorize.admin(act, caller);
    const permissions = (settings.scopes ?? access.scopes).filter((scope) => !isStandard(scope));
    if (caller) await authorize.giving(caller, { roles: [], permissions });
  }

  /** One that has registered itself can only be removed. */
  async function change(asker: Asker, id: string, edit: (current: ClientRecord) => Partial<ClientRecord>) {
    const record = await collection.get('id', id);
    if (record?.standing !== 'admin') throw new AuthError('not_found');
    await check('changeClient', asker, { ...record, ...edit(record) }.settings);
    const commit = journal.revising<ClientRecord>(collection, (_before, after) =>
      reportOf('changeClient', null, asker.client, about(after)),
    );
    const revised = await revise(collection, record, edit, undefined, commit);
    if (!revised) throw new AuthError('not_found');
    return shown(revised.after);
  }

  async function endAllOf(clientId: string): Promise<void> {
    await journal.settle({ collection: collections.consents.name });
    await collections.consents.delete({ clientId });
    await grants.end({ clientId }, clientId);
  }

  return {
    async get(id: string): Promise<OAuthClient> {
      const client = await clients.find(id);
      if (!client) throw new AuthError('not_found');
      return view(client);
    },

    /** Those of the options and of admins. */
    vouchedFor: async (): Promise<OAuthClient[]> => [
      ...[...clients.fromOptions.values()].map(view),
      ...(await collection.find({ standing: 'admin' })).map(shown),
    ],

    /** Those that have registered themselves, the newest first. */
    async registered(paging: Omit<BrowseOptions, 'sort'>) {
      const sorting = { byDefault: '-createdAt', typeOf: () => 'time' as const };
      const { records, ...place } = await browse(collection, selfRegistered, paging, sorting);
      return { clients: records.map(shown), ...place };
    },

    async create(asker: Asker, input: unknown): Promise<{ client: OAuthClient; secret?: string }> {
      const { confidential, ...settings } = readInput(newClientInput, input);
      expectDeclared(settings);
      await check('createClient', asker, settings);
      const secret = confidential ? newSecret() : undefined;
      const record: ClientRecord = {
        id: store.newId(),
        settings,
        secretHash: secret ? digest(secret) : null,
        standing: 'admin',
        createdAt: new Date(now()),
        forgetAt: null,
        revision: newStamp(),
      };
      const report = reportOf('createClient', null, asker.client, about(record));
      await journal.inserting({ collection, id: record.id }, report, () => collection.insert(record));
      return { client: shown(record), ...(secret && { secret }) };
    },

    update(asker: Asker, id: string, input: unknown): Promise<OAuthClient> {
      const given = Object.entries(readInput(changesInput, input)).filter(([, value]) => value !== undefined);
      const changes = Object.fromEntries(given);
      expectDeclared(changes);
      return change(asker, id, ({ settings }) => ({ settings: { ...settings, ...changes } }));
    },

    /** The client's own tokens end with the old one. */
    async replaceSecret(asker: Asker, id: string): Promise<{ client: OAuthClient; secret: string }> {
      const secret = newSecret();
      const client = await change(asker, id, ({ secretHash }) => {
        if (!secretHash) throw new AuthError('not_found');
        return { secretHash: digest(secret) };
      });
      await grants.end({ clientId: id, userId: null }, id);
      return { client, secret };
    },

    /** Says whether there was one. */
    async remove({ caller, client: by }: Asker, id: string): Promise<boolean> {
      if (caller) await authorize.admin('removeClient', caller);
      const record = await collection.get('id', id);
      // A client that has been taken out of the options leaves its consents and grants, since other processes may still have it.
      if (!record && !clients.fromOptions.has(id)) await endAllOf(id);
      if (!record) return false;
      // Before, so that a crash leaves no token of a client that is not listed. After, for a grant made meanwhile.
      await grants.end({ clientId: id }, id);
      const report = reportOf('removeClient', null, by, about(record));
      const isDeleted = (await journal.deleting({ collection, id }, report, () => collection.delete({ id }))) > 0;
      await endAllOf(id);
      return isDeleted;
    },
  };
}
