import { isDate } from '../core/built-ins.js';
import { AuthError } from '../core/errors.js';
import type { Fields } from '../fields/fields.js';
import type { CollectionSpec, Column, ColumnType } from '../store/contract.js';
import type { Revised } from '../store/revise.js';
import type { BaseUser, User, Values } from './user.js';

interface Stamps {
  /** A session lives while the stamp that it was made under is this one. */
  sessionStamp: string;
  /** Likewise for mailed links. */
  linkStamp: string;
  /** Likewise for API keys. They outlive a new password or address, but not a reset or a ban. */
  keyStamp: string;
  /** The one session that outlived the last change of `sessionStamp`. */
  keptSessionId: string | null;
}

/** A user as stored, with hashes and stamps. It never leaves Doorward. */
export type UserRecord = User & Stamps & Revised;

export const baseColumns = {
  roles: 'json',
  permissions: 'json',
  guest: 'boolean',
  confirmedAt: 'time',
  createdAt: 'time',
  updatedAt: 'time',
  signInCount: 'integer',
  currentSignInAt: 'time',
  currentSignInIp: 'text',
  lastSignInAt: 'time',
  lastSignInIp: 'text',
  disabledAt: 'time',
  deletedAt: 'time',
  locale: 'text',
} as const satisfies Record<Exclude<keyof BaseUser, 'id'>, ColumnType>;

const withFallbacks = {
  roles: { type: 'json', whenAbsent: [] },
  permissions: { type: 'json', whenAbsent: [] },
  guest: { type: 'boolean', whenAbsent: false },
  createdAt: { type: 'time', whenAbsent: new Date(0) },
  updatedAt: { type: 'time', whenAbsent: new Date(0) },
  signInCount: { type: 'integer', whenAbsent: 0 },
} as const;

export const hiddenColumns = {
  sessionStamp: 'text',
  linkStamp: 'text',
  keyStamp: 'text',
  keptSessionId: 'text',
  revision: 'text',
} as const;

const baseNames = ['id', ...Object.keys(baseColumns)];

/** Names that no field can have. */
export const reservedNames = [
  ...baseNames,
  ...Object.keys(hiddenColumns),
  'disabled',
  'confirmed',
  'seen',
  'then',
  'toJSON',
];

export function usersSpec(
  fields: Fields,
  options: { usersTable?: string | undefined; guests?: unknown },
): CollectionSpec<UserRecord> {
  const declared = fields.all.map((field): [string, Column] => [
    field.name,
    {
      type: field.stored,
      name: field.column,
      caseless: field.login && !field.address,
      required: field.required && !options.guests,
    },
  ]);
  return {
    name: 'users',
    table: options.usersTable,
    columns: { ...Object.fromEntries(declared), ...baseColumns, ...withFallbacks, ...hiddenColumns },
    indexes: [
      ...fields.indexes.map((index) => ({ keys: index.fields.map((field) => field.name), unique: index.unique })),
      { keys: ['createdAt', 'id'] },
      { keys: ['guest', 'deletedAt'] },
      { keys: ['roles'] },
    ],
  };
}

export const noSuchUser = () => new AuthError('not_found', { detail: 'There is no user with this id.' });

export function isActive(record: UserRecord): boolean {
  return record.disabledAt === null && record.deletedAt === null;
}

export interface Views {
  /** For server code. Secret fields can be read but are not enumerable, so `res.json(user)` leaves them out. */
  user(record: UserRecord): User;
  /** For other users. */
  profile(user: User): Values;
}

export function createViews(fields: Fields): Views {
  const names = (privacy: string) =>
    fields.all.filter((field) => !field.hashed && privacy.includes(field.privacy)).map((field) => field.name);
  const shown = ['id', ...names('public private'), ...Object.keys(baseColumns)];
  const secret = names('secret');
  const published = ['id', ...names('public')];
  const blank = Object.fromEntries(shown.map((name) => [name, null]));

  return {
    user(record) {
      const user: Values = { ...blank };
      for (const name of shown) user[name] = copy(record[name]);
      for (const name of secret)
        Object.defineProperty(user, name, { value: copy(record[name]), writable: true, configurable: true });
      return user as User;
    },
    profile: (user) => Object.fromEntries(published.map((name) => [name, user[name]])),
  };
}

/** Whatever a caller does to a view, the record stays as it was. */
export function copy<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) return new Date(value.getTime()) as Value;
  if (Array.isArray(value)) return value.map(copy) as Value;
  const copied = { ...value };
  for (const key in copied) copied[key] = copy(copied[key]);
  return copied;
}

/** What to call a user in a list: their first login, or else their id. */
export function loginOf(fields: Fields, user: Values): string {
  return String(fields.logins.map(({ name, privacy }) => privacy !== 'secret' && user[name]).find(Boolean) ?? user.id);
}
