import { z } from 'zod';
import type { Field } from './field.js';
import type { Fields } from './fields.js';

export type JsonSchema = Record<string, unknown>;

export function toJsonSchema(schema: z.core.$ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
    },
  });
  // A recursive schema refers to its own root, which it no longer is inside a larger document.
  return /"\$ref":"(?!#\/components\/)/.test(JSON.stringify(described)) ? {} : described;
}

export function describeField(fields: Fields, field: Field, io: 'input' | 'output'): JsonSchema {
  const { minLength, maxLength } = fields.policy;
  return {
    title: field.label.wordings.en,
    ...(field.address && { format: 'email' }),
    ...(field.hashed && { format: 'password', writeOnly: true }),
    ...(field === fields.password && { minLength, maxLength }),
    ...toJsonSchema(field.schema, io),
  };
}

export function orNull(schema: JsonSchema): JsonSchema {
  return { anyOf: [schema, { type: 'null' }] };
}
