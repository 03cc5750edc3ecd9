import { isPlainObject } from '../core/json.js';
import { bytesOf } from '../users/old-hashes/checks.js';
import type { OldHashes } from '../users/old-hashes/index.js';
import { requireSalt, schemes } from '../users/old-hashes/schemes.js';
import type { Values } from '../users/user.js';
import { readDate } from './dates.js';
import type { ImportSettings, SourceName } from './options.js';
import { plain } from './plain.js';

// What is peculiar to one system's exports, beside its hashes.

const firebaseProviders = ['google', 'facebook', 'twitter', 'github'].flatMap((provider) =>
  ['id', 'email', 'displayName', 'photoUrl'].map((name) => `${provider}.${name}`),
);

/** The columns of files that have no header. Older versions wrote fewer. */
export const impliedHeaders: Partial<Record<SourceName, readonly string[]>> = {
  firebase: [
    'localId',
    'email',
    'emailVerified',
    'passwordHash',
    'salt',
    'displayName',
    'photoUrl',
    ...firebaseProviders,
    'createdAt',
    'lastSignedInAt',
    'phoneNumber',
    'disabled',
    'customAttributes',
  ],
};

function auth0({ _id, alt_id, identifiers, ...rest }: Values): Values {
  const own = plain(alt_id) || plain(_id);
  const listed = [identifiers].flat().find((each) => isPlainObject(each) && each.type === 'email') as
    | Values
    | undefined;
  return {
    ...rest,
    ...(!!own && { id: `auth0|${String(own).replace(/^auth0\|/, '')}` }),
    ...(listed &&
      !rest.email && { email: listed.value, email_verified: listed.verified ?? rest.email_verified ?? false }),
  };
}

/** ASP.NET bans a user with a lockout that ends far in the future. One that ends within a day came from wrong passwords. */
function aspnet(row: Values, { dates }: ImportSettings, now: number): Values {
  const name = Object.keys(row).find((key) => /^lockout[\W_]*end/i.test(key)) ?? '';
  const { [name]: end, ...rest } = row;
  const until = end ? readDate(plain(end), dates) : null;
  return until && until.getTime() > now + 86_400_000 ? { ...rest, disabled: true } : rest;
}

/** Each gives a row as the columns' usual names would have it. */
export const rowFixes: Partial<Record<SourceName, typeof aspnet>> = { auth0, aspnet };

/** A row's hash as it is to be stored. @throws {Rejection} */
export function adoptHash(
  old: OldHashes,
  { from, pbkdf2 }: ImportSettings,
  text: string,
  salt: string | null,
): string | null {
  const hash = text.trim();
  const scheme = from && from in schemes ? (from as keyof typeof schemes) : undefined;
  if (!pbkdf2 || /^[$!]/.test(hash)) return hash ? old.adopt(hash, { scheme, salt }) : null;

  const { digest, rounds, length, hashEncoding, saltEncoding } = pbkdf2;
  requireSalt(salt);
  const parts = [
    saltEncoding === 'text' ? Buffer.from(salt) : bytesOf(salt, saltEncoding),
    bytesOf(hash, hashEncoding, length),
  ];
  return old.adopt([rounds, digest, ...parts.map((bytes) => bytes.toString('base64'))].join('$'), {
    scheme,
    salt: null,
  });
}
