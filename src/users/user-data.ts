import type { CollectionSpec, Key, Store, Stored, Where } from '../store/contract.js';

/** The lists of a user's export that come from collections. */
export type ListName =
  | 'sessions'
  | 'refreshTokens'
  | 'legacyTokens'
  | 'knownDevices'
  | 'apiKeys'
  | 'authenticatorApps'
  | 'passkeys'
  | 'providers'
  | 'singleSignOn'
  | 'connectedApplications'
  | 'applicationGrants'
  | 'memberships'
  | 'invitationsSent'
  | 'invitationsReceived'
  | 'lockouts'
  | 'accountTimes'
  | 'bans'
  | 'guestActivity'
  | 'impersonations'
  | 'pendingSignUps'
  | 'mailedLinks'
  | 'mailedCodes'
  | 'mail'
  | `${string}.${string}`;

/** Reads a record of another collection, also one whose feature is off. */
export type GetRelated = <R extends Stored>(spec: CollectionSpec<R>, id: string) => Promise<R | null>;

/** What a user may read of each of their records. */
export interface Disclosure<R extends Stored = Stored & Record<string, unknown>> {
  /** Any other column stays out, and so does one that is added later. */
  readonly columns: readonly Key<R>[];
  /** The records are those with the user's confirmed address in this column. Default: those with their id in the first of `userKeys`. */
  readonly addressKey?: Key<R>;
  /** A column that holds values of the user's fields. It is given without the hashed and secret ones. */
  readonly fieldsIn?: Key<R>;
  /** Values that are worked out, to stand beside the columns; `null` leaves the record out. */
  more?(record: R, get: GetRelated): object | null | Promise<object | null>;
}

/** A collection beside the users. What it says here holds also while its feature is off. */
export interface UserDataSpec<R extends Stored = Stored & Record<string, unknown>> extends CollectionSpec<R> {
  /** The columns that hold a user's id. A record is erased with that user, and exported with the first column's. */
  readonly userKeys: readonly Key<R>[];
  /** The column that holds a tenant's id. A record is deleted with that tenant. */
  readonly tenantKey?: Key<R>;
  /** What those columns hold, where that is not the id itself. */
  keyOf?(userId: string): string;
  /** Each record signs its user in by itself, so one that a stranger has left must go when the account's owner takes it. */
  readonly signsIn?: boolean;
  /** What it keeps encrypted for longer than minutes. Housekeeping moves that to a new secret. */
  readonly sealed?: {
    /** What the log and `doorward doctor` call one record. */
    readonly noun: string;
    readonly column: Key<R>;
    purposeOf(id: string): string;
    /** The column `sealedUnder` holds this name's pseudonym, so that counting opens nothing. */
    readonly markedAs?: string;
  };
  /** The lists that it gives to `auth.users.export`. Left out: none. */
  readonly disclosed?: { readonly [Name in ListName]?: Disclosure<R> } | undefined;
  /** Where an audit entry's `data` holds a record's id, and the column by which admins are shown that record. */
  readonly namedInLog?: { readonly idIn: string; readonly column: Key<R> };
  /** Left out: it stays behind when the users are exported. */
  readonly exported?: {
    /** The records that belong to no user. */
    readonly unowned?: Where<R>;
    /** Which records are worth taking. */
    only?(record: R): boolean;
  };
}

/** A feature's collection, whatever its records. */
export interface KnownCollection extends UserDataSpec {
  /** The option or plugin that switches it on. */
  readonly feature: string;
}

export const userKeyOf = (spec: Pick<UserDataSpec, 'keyOf'>, userId: string) => spec.keyOf?.(userId) ?? userId;

/** Deletes a user's records from each of these collections that the database has. It may run more than once. */
export async function eraseUserData(store: Store, specs: readonly UserDataSpec[], userId: string): Promise<void> {
  for (const spec of specs.filter(({ userKeys }) => userKeys.length > 0)) {
    const collection = await store.found(spec);
    for (const key of spec.userKeys) await collection?.delete({ [key]: userKeyOf(spec, userId) });
  }
}

/** The same for a tenant's records. */
export async function eraseTenantData(
  { store, journal }: { store: Store; journal: { settle(where: { collection: string }): Promise<void> } },
  specs: readonly UserDataSpec[],
  tenantId: string,
): Promise<void> {
  for (const spec of specs) {
    if (!spec.tenantKey) continue;
    await journal.settle({ collection: spec.name });
    await (await store.found(spec))?.delete({ [spec.tenantKey]: tenantId });
  }
}
