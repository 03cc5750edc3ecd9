import type { Owner } from '../../accounts/authorize.js';
import { stepIsOver } from '../../accounts/flow-tokens.js';
import { addedReport } from '../../accounts/notices.js';
import type { Client } from '../../core/client.js';
import { AuthError, isRefusal } from '../../core/errors.js';
import { newStamp } from '../../core/tokens.js';
import type { Field } from '../../fields/field.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { ConnectionRecord, LinkRecord } from './collections.js';
import { covers } from './connection.js';
import type { Connections } from './connections.js';
import type { Emitters } from './events.js';
import type { Context } from './index.js';
import type { Person } from './issuers.js';
import { grantOf, type Links, linkIdOf } from './links.js';
import type { Removals } from './removals.js';
import { texts } from './texts.js';

/** What has to happen before a person can be signed in. */
type Need = 'nothing' | 'own proof' | 'an account';

const refused = (detail: typeof texts.removed) => new AuthError('forbidden', { detail });

/** Finds, makes or links the account of somebody whom a connection has authenticated, and signs them in. */
export function createSignIns(
  context: Context,
  parts: { connections: Connections; links: Links; removals: Removals; emitters: Emitters },
) {
  const { store, fields, catalogue, roles, users, tenancy, locks, journal, limits, registrations, signIns, now } =
    context;
  const { connections, links, removals, emitters } = parts;
  const collection = context.collections.links;
  const contact = (fields.contact as Field).name;

  /** Minutes may have passed since the provider answered. */
  async function connectionOf({ tenantId, linkStamp, address }: Person): Promise<ConnectionRecord> {
    const connection = await connections.stored(tenantId);
    if (!connection?.enabled || connection.linkStamp !== linkStamp || !covers(connection, address)) throw stepIsOver();
    return connection;
  }

  const declared = (names: readonly string[]) =>
    [...new Set(names)].filter(
      (name) => roles.inTenant.names.includes(name) && !roles.inTenant.countsAs([name], 'owner'),
    );
  const firstRoles = (connection: ConnectionRecord, person: Person) =>
    declared([...connection.roles.byDefault, ...person.roles]);

  async function expectOpenTo(connection: ConnectionRecord, record: UserRecord): Promise<void> {
    if (links.isSiteAdmin(record)) throw refused(texts.not_for_admins);
    if (!links.speaksFor(connection, record)) throw refused(texts.account_outside);
    if (await removals.isKeptOut(connection.id, record)) throw refused(texts.removed);
  }

  const draftLink = (connection: ConnectionRecord, { subject }: Person, userId: string): LinkRecord => ({
    id: linkIdOf(connection, subject),
    tenantId: connection.id,
    userId,
    subject,
    joinedAt: null,
    stamp: newStamp(),
    isStale: false,
    createdAt: new Date(now()),
  });

  /** Makes them a member, unless they are one, and says since when. */
  async function join(
    connection: ConnectionRecord,
    person: Person,
    record: UserRecord,
    client: Client,
    how?: { isChecked: true },
  ) {
    await tenancy.join(connection.id, record, firstRoles(connection, person), { ...client, actorId: record.id }, how);
    const memberId = tenancy.memberId(connection.id, record.id);
    const joinedAt = (await tenancy.joinedAt([memberId])).get(memberId);
    if (!joinedAt) throw refused(texts.removed);
    return joinedAt;
  }

  /** The link comes first: by itself it is nothing, while a user by themselves would have no way to sign in. */
  async function register(
    connection: ConnectionRecord,
    person: Person,
    entered: Values,
    client: Client,
  ): Promise<void> {
    // That takes the account's own proof.
    if (await users.collection.get(contact, person.address)) throw stepIsOver();
    const given = { locale: catalogue.match(client.locale), ...person.values, ...entered, [contact]: person.address };
    const checked = await users.check(given, 'user', 'creation', { without: [fields.password] });
    await registrations.check(checked, client);
    const guestId = await registrations.guestOf(client);
    const registration = {
      userId: guestId ?? store.newId(),
      upgrade: !!guestId,
      values: await users.hash(checked, 'user'),
    };
    const systemFields = { confirmedAt: new Date(now()) };
    const future = await users.draft(registration.values, { ...systemFields, id: registration.userId });
    await expectOpenTo(connection, future);
    await tenancy.expectMayJoin(connection.id, future, firstRoles(connection, person));

    const link = draftLink(connection, person, registration.userId);
    await collection.delete({ id: link.id });
    await collection.insert(link);
    const record = await registrations.register(registration, client, { systemFields }).catch(async (error) => {
      // After any other failure the user may exist all the same.
      if (isRefusal(error)) await collection.delete({ id: link.id });
      throw error;
    });
    if (!record) {
      await collection.delete({ id: link.id });
      throw stepIsOver();
    }
    await collection.update(
      { id: link.id },
      { joinedAt: await join(connection, person, record, client, { isChecked: true }) },
    );
  }

  /** Signs in a person who needs nothing more. */
  async function complete(person: Person, client: Client, { secondFactor = false } = {}): Promise<SignedIn> {
    const connection = await connectionOf(person);
    const found = await links.find(connection, person.subject);
    if (!found || !links.signsIn(found.link, found.record)) throw stepIsOver();

    const { byDefault, map } = connection.roles;
    const isMapped = (role: string) => map.some(([, each]) => each === role) && !byDefault.includes(role);
    const follow = (held: readonly string[]) => [
      ...new Set([...held.filter((role) => !isMapped(role)), ...declared(person.roles)]),
    ];
    await tenancy.changeRoles(connection.id, found.record.id, follow, client);
    const sso = grantOf(found.link, found.record[contact]);
    return signIns.complete(found.record, client, { method: 'sso', sso, secondFactor });
  }

  return {
    complete,

    /** @throws `forbidden` where nothing would help */
    async needOf(person: Person, client: Client): Promise<Need> {
      const connection = await connectionOf(person);
      const found = await links.find(connection, person.subject);
      if (found) {
        const { link, record } = found;
        await expectOpenTo(connection, record);
        if (links.signsIn(link, record)) return 'nothing';
        // Their first sign-in made the account, and was cut short before the membership.
        if (!link.joinedAt && record.confirmedAt && record[contact] === person.address) {
          await collection.update(
            { id: link.id, stamp: link.stamp },
            { joinedAt: await join(connection, person, record, client) },
          );
          return 'nothing';
        }
      }
      const account = await users.collection.get(contact, person.address);
      if (!account) return 'an account';
      if (account.deletedAt) throw refused(texts.account_closed);
      await expectOpenTo(connection, account);
      return 'own proof';
    },

    /** Makes the account and the membership, also where nobody else may sign up. A refusal makes neither. */
    signUp: (person: Person, entered: Values, client: Client): Promise<void> =>
      limits.run('signUp', client, async () => {
        const connection = await connectionOf(person);
        await locks.hold([`sso link ${linkIdOf(connection, person.subject)}`], async () => {
          // Another tab may have come first.
          const found = await links.find(connection, person.subject);
          if (!found || (found.link.joinedAt && !links.signsIn(found.link, found.record)))
            await register(connection, person, entered, client);
        });
      }),

    /** Lets the identity open an account that was there before. It takes fresh proof of that account, second factor included. */
    async link(owner: Owner, person: Person, client: Client): Promise<void> {
      const { record } = owner;
      await context.authorize.user('linkSso', owner);
      context.authenticators.requireMayAdd(record);
      const connection = await connectionOf(person);
      if (record[contact] !== person.address) throw refused(texts.account_outside);
      await expectOpenTo(connection, record);

      const by = { ...client, actorId: record.id };
      const link = {
        ...draftLink(connection, person, record.id),
        joinedAt: await join(connection, person, record, client),
      };
      const tenant = await tenancy.get(connection.id);
      if (!tenant) throw stepIsOver();
      await journal.settle({ collection: collection.name });
      // They have one identity with each tenant, and an identity opens one account.
      for (const earlier of [
        ...(await collection.find({ userId: record.id, tenantId: tenant.id })),
        ...(await collection.getMany('id', [link.id])),
      ])
        await links.authenticatorOf(earlier, false).drop();

      const added = links.authenticatorOf(link, true);
      const event = { type: 'sso.linked', data: { tenant, userId: record.id }, subject: tenant.id } as const;
      const report = addedReport(
        record,
        ['linkSso', { tenantId: tenant.id, tenantName: tenant.name }],
        added.label,
        by,
      );
      await journal.inserting(added.stored, { ...report, events: [event] }, async () => {
        await collection.insert(link);
        await context.authenticators.added(owner, added);
      });
      await emitters[event.type].emit(event.data);
    },
  };
}
