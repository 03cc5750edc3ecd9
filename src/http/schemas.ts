// What routes' answers are made of. A schema's input is what a handler has to give, and its output what the client sees.
import { z } from 'zod';
import type { Field } from '../fields/field.js';
import type { SignedIn } from '../sessions/calls.js';
import type { Session } from '../sessions/session.js';
import type { BaseUser } from '../users/user.js';
import { type ComponentName, ref } from './components.js';
import type { AnyRole, WithFields } from './placeholders.js';

/** A session as the routes show it. Its `data` is the server's own. */
export type ShownSession = Omit<Session, 'data'>;

export function shown({ data: _data, ...session }: Session): ShownSession {
  return session;
}

const component = <Seen, Given = Seen>(name: ComponentName) => z.unknown().meta(ref(name)) as z.ZodType<Seen, Given>;

/** Changes only what the client is told of a schema's type. */
export const seenAs =
  <Seen>() =>
  <Given>(schema: z.ZodType<unknown, Given>) =>
    schema as z.ZodType<Seen, Given>;

export const schemas = {
  /** A stored record has hashes and stamps, and does not pass for one. */
  user: component<WithFields<'user'>, BaseUser & { sessionStamp?: never }>('User'),
  profile: component<WithFields<'profile'>, object>('Profile'),
  session: component<ShownSession, ShownSession & { data?: never }>('Session'),
  signedIn: component<{ user: WithFields<'user'>; session: ShownSession }, SignedIn>('SignedIn'),
  tenantRoles: seenAs<(AnyRole | 'owner')[]>()(z.array(z.string())),
  renewedToken: z.string().optional().meta({ description: 'In edition 2, what a bearer token is replaced by.' }),
  /** The cursor of a list's next page. */
  next: z.string().nullable(),
};

export const statusOf = <const Word extends string>(...words: Word[]) => z.object({ status: z.enum(words) });

/** Adds the address, under the contact field's name. */
export function withAddress<Schema extends z.ZodObject>(schema: Schema, contact: Field) {
  const whole: z.ZodType = schema.extend({ [contact.name]: z.string() });
  return whole as z.ZodType<z.output<Schema> & WithFields<'address'>, z.input<Schema>>;
}

/** The life that a sign-in asks for. `readTtl` judges it. */
export const anyTtl = (
  z.unknown().meta({
    type: ['integer', 'string'],
    description: 'How long the session is to last, up to the server’s maximum: milliseconds, or text such as "90d".',
  }) as z.ZodType<number | string, number | string>
).optional();

export const anyObject = z.unknown().meta({ type: 'object' }) as z.ZodType<object, object>;
