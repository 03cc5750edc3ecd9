import type { Identity, Membership } from '../../access/identity.js';
import { isDate } from '../../core/built-ins.js';
import { SetupError } from '../../core/errors.js';
import type { Field } from '../../fields/field.js';
import type { Fields } from '../../fields/fields.js';
import type { Incoming } from '../../http/message.js';
import type { Options } from './index.js';

/** `firstName` and `first_name` are both `x-user-first-name`. */
const headerOf = (field: Field) => `x-user-${field.name.replace(/(?<=[a-z\d])(?=[A-Z])|_/g, '-').toLowerCase()}`;

/** CGI, WSGI, Rack and PHP turn a hyphen in a header's name into an underscore, and some turn every other mark into one too. */
const asGatewaysRead = (header: string) => header.replace(/[^a-z\d]/g, '_');

/** A header holds printable ASCII, and loses spaces at its ends. */
const encode = (value: unknown) =>
  (isDate(value) ? value.toISOString() : typeof value === 'object' ? JSON.stringify(value) : String(value)).replace(
    /[^!-$&-~]+/gu,
    encodeURIComponent,
  );

/** The headers in which the application learns who the user is. */
export function createUserHeaders(fields: Fields, { fields: names }: Options, hasImpersonation: boolean) {
  const passed = names.map((name) => {
    const field = fields.get(name);
    if (field && field.privacy !== 'secret') return field;
    throw new SetupError(`Option "check.fields": "${name}" is ${field ? 'secret' : 'no field'}.`);
  });
  const all = ['x-user-id', 'x-user-roles', ...(hasImpersonation ? ['x-actor-id'] : []), ...passed.map(headerOf)];
  const asRead = new Set(all.map(asGatewaysRead));

  function textOf(field: Field, { record, scopes }: Identity): string {
    // Anyone can sign up with somebody else's address.
    const isHeldBack = scopes || (field === fields.contact && !record.confirmedAt);
    return isHeldBack || record[field.name] === null ? '' : encode(record[field.name]);
  }

  /** Each is sent even when empty, so that the proxy replaces the client's own. */
  const blank = Object.fromEntries(all.map((header) => [header, '']));

  return {
    blank,

    ofTenantKey: (roles: readonly string[]) => ({ ...blank, 'x-user-roles': roles.map(encodeURI).join(',') }),

    /** The proxy replaces only the exact name, and would pass such a header on. */
    hasLookalike: (incoming: Incoming) =>
      incoming.headerNames().some((name) => !all.includes(name) && asRead.has(asGatewaysRead(name))),

    of(identity: Identity, membership: Membership | null): Record<string, string> {
      // An application that reads roles would let a limited credential do all that they allow.
      const roles = identity.scopes ? [] : (membership ?? identity.record).roles;
      return {
        'x-user-id': encodeURIComponent(identity.record.id),
        'x-user-roles': roles.map(encodeURI).join(','),
        ...(hasImpersonation && { 'x-actor-id': encodeURIComponent(identity.impersonator?.id ?? '') }),
        ...Object.fromEntries(passed.map((field) => [headerOf(field), textOf(field, identity)])),
      };
    },
  };
}

export type UserHeaders = ReturnType<typeof createUserHeaders>;
