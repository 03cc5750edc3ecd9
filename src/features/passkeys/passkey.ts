import { z } from 'zod';
import { displayName } from '../../core/input.js';

export interface Passkey {
  id: string;
  name: string;
  /** Whether every other way of signing in asks for a second factor on its account. */
  secondFactor: boolean;
  createdAt: Date;
  lastUsedAt: Date | null;
}

/** Its `id` is the hash of `credentialId`, which may be too long to index. */
export interface PasskeyRecord extends Passkey {
  userId: string;
  credentialId: string;
  publicKey: string;
  counter: number;
  transports: string[];
}

export function view({ id, name, secondFactor, createdAt, lastUsedAt }: PasskeyRecord): Passkey {
  return { id, name, secondFactor, createdAt, lastUsedAt };
}

const bytes = z.string().regex(/^[\w-]*$/);

function fromForm(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

const credentialShape = z.looseObject({
  id: bytes.min(1).max(1364),
  response: z.looseObject({ clientDataJSON: bytes }),
});

/** What `PublicKeyCredential.toJSON()` gives. A form sends it as text. */
export const credentialInput = z.preprocess(fromForm, credentialShape) as z.ZodType<
  z.output<typeof credentialShape>,
  object
>;

export type Credential = z.output<typeof credentialInput>;

export const nameInput = z.object({ name: displayName });

export const newPasskeyInput = z.object({
  credential: credentialInput,
  name: displayName.optional(),
  secondFactor: z.boolean().optional(),
});
