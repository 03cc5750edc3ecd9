import { writable } from '../fields/access.js';
import type { Field } from '../fields/field.js';
import type { Fields } from '../fields/fields.js';
import { validate } from '../fields/validate.js';
import type { Values } from '../users/user.js';
import type { Profile, Provider } from './provider.js';

/** The claim for each field that is usually called so. */
const usualClaims = new Map(
  Object.entries({
    name: 'name',
    fullname: 'name',
    displayname: 'name',
    firstname: 'given_name',
    givenname: 'given_name',
    lastname: 'family_name',
    familyname: 'family_name',
  }),
);

export const claimOf = ({ name }: Field) => usualClaims.get(name.replaceAll('_', '').toLowerCase());

/** They travel in a cookie. */
const maxBytes = 1500;

/** What a provider's user would have been asked for at a sign-up. */
export const offeredFields = (fields: Fields): Field[] =>
  writable(fields, 'user', 'creation').filter((field) => field !== fields.password);

/** The contact address that a provider answers for, as it is stored. */
export async function vouchedAddress(
  fields: Fields,
  { vouched, claims: { email } }: Profile,
): Promise<string | undefined> {
  if (!vouched || !fields.contact?.address || typeof email !== 'string') return undefined;
  const verdict = await validate(fields, fields.contact, email);
  // Normalizing can turn one address into another, as the Kelvin sign into a k. The provider proved only its own.
  const address = email.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return !verdict.fault && verdict.value === address ? address : undefined;
}

/** What a provider gives for a new user's fields. A value that its field refuses counts as not given. */
export async function valuesOf(fields: Fields, { settings }: Provider, { claims }: Profile): Promise<Values> {
  const own = settings.fields?.(claims) ?? {};
  const values: Values = {};
  for (const field of offeredFields(fields).filter(({ hashed }) => !hashed)) {
    const claim = field.name === 'email' ? 'email' : claimOf(field);
    const value = Object.hasOwn(own, field.name) ? own[field.name] : claim && claims[claim];
    if (value === undefined || value === null || value === '' || (await validate(fields, field, value)).fault) continue;
    if (Buffer.byteLength(JSON.stringify([values, value])) <= maxBytes) values[field.name] = value;
  }
  return values;
}
