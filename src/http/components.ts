import type { Field } from '../fields/field.js';
import type { Fields } from '../fields/fields.js';
import { describeField, type JsonSchema, orNull } from '../fields/json-schema.js';
import type { baseColumns } from '../users/record.js';

const text = { type: 'string' };
const time = { type: 'string', format: 'date-time' };
const boolean = { type: 'boolean' };

export type ComponentName = 'User' | 'Profile' | 'Session' | 'SignedIn' | 'Problem';

export const ref = (name: ComponentName): JsonSchema => ({
  $ref: `#/components/schemas/${name}`,
});

const listOf = (items: JsonSchema): JsonSchema => ({ type: 'array', items });

function objectOf(properties: Record<string, JsonSchema>, optional: Record<string, JsonSchema> = {}): JsonSchema {
  return { type: 'object', properties: { ...properties, ...optional }, required: Object.keys(properties) };
}

const base: Record<keyof typeof baseColumns, JsonSchema> = {
  roles: listOf(text),
  permissions: listOf(text),
  guest: boolean,
  confirmedAt: orNull(time),
  createdAt: time,
  updatedAt: time,
  signInCount: { type: 'integer' },
  currentSignInAt: orNull(time),
  currentSignInIp: orNull(text),
  lastSignInAt: orNull(time),
  lastSignInIp: orNull(text),
  disabledAt: orNull(time),
  deletedAt: orNull(time),
  locale: orNull(text),
};

/** The schemas that the OpenAPI document names, and refers to. */
export function componentsOf(fields: Fields, codes: readonly string[]): Record<ComponentName, JsonSchema> {
  // Even a required field is null for a guest, and for a user from before it was declared.
  const described = (wanted: (field: Field) => boolean) =>
    Object.fromEntries(
      fields.all.filter(wanted).map((field) => [field.name, orNull(describeField(fields, field, 'output'))]),
    );

  return {
    User: objectOf({ id: text, ...described((field) => field.privacy !== 'secret'), ...base }),
    Profile: objectOf({ id: text, ...described((field) => field.privacy === 'public') }),
    Session: objectOf({
      id: text,
      userId: text,
      method: orNull(text),
      createdAt: time,
      lastUsedAt: time,
      expiresAt: time,
      secondFactorAt: orNull(time),
      ip: orNull(text),
      userAgent: orNull(text),
    }),
    SignedIn: objectOf({ user: ref('User'), session: ref('Session') }, { token: text }),
    Problem: objectOf(
      { status: { type: 'integer' }, code: { type: 'string', enum: codes }, title: text, detail: text },
      {
        fields: { type: 'object', additionalProperties: objectOf({ code: text, message: text }) },
        challenge: text,
        factors: listOf(text),
        step: text,
        reason: { type: 'string', enum: ['expired', 'second_factor', 'sso'] },
        url: text,
      },
    ),
  };
}
