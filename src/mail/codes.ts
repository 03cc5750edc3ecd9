// What the core and the flows know of typed codes. `features/codes/` keeps and checks them.
import type { z } from 'zod';
import type { Client } from '../core/client.js';
import { someText } from '../core/input.js';
import { isPlainObject } from '../core/json.js';
import type { MailKind } from '../core/mail-kinds.js';
import type { Field } from '../fields/field.js';
import type { UniqueName } from '../fields/infer.js';
import type { AnyModel, Model, Values } from '../users/user.js';

/** With `codes`, this stands for a mailed token: the code, and the address that it went to under the contact field's name. */
export type TypedCode<M extends Model = AnyModel> = { code: string } & { [Name in UniqueName<M['declared']>]?: string };

/** A mailed token or, with `codes`, an object that has either that or an address and a code. */
export type LinkProof = string | Values;

interface CodeRequest {
  /** The kind of link in whose place it is taken. */
  purpose: MailKind;
  /** The kind of its own link. It is `purpose`, unless that was sent in place of another. */
  kind: MailKind;
  /** The page that its link opens. */
  page: string;
  userId: string;
  to: string;
  token: string;
  /** How long its link lasts. */
  ttl: number;
}

/** The link that a code stands for. */
export interface Redeemed extends Pick<CodeRequest, 'kind' | 'page' | 'token'> {
  /** Ends the code, and leaves the link. @throws `token_invalid` unless this call was the one that did */
  spend(): Promise<void>;
}

export interface Codes {
  /** The field whose value goes with a code. */
  readonly contact: Field;
  /** Makes a link's code, in place of the last that this user got for this purpose. */
  issue(request: CodeRequest): Promise<{ code: string; ttl: number }>;
  /** Gives the code of a message that is late its whole time from now on. */
  renew(token: string): Promise<void>;
  /** Counts a try. A right code lasts until its link is used, so a refusal of other input costs none. @throws `token_invalid`, `token_expired` */
  redeem(purpose: MailKind, typed: Values, client: Client): Promise<Redeemed>;
  /** The token and the kind of the link that an object names, by its token or by its code. */
  resolve(purpose: MailKind, proof: Values, client: Client): Promise<Pick<Redeemed, 'kind' | 'token'>>;
  /** For a link that still answers once it has been used. */
  drop(userId: string, purpose: MailKind): Promise<unknown>;
}

/** The inputs by which a call or a route is told of a mailed link. */
export function proofShape(codes: Codes | undefined): Record<string, z.ZodType> {
  if (!codes) return { token: someText };
  return { token: someText.optional(), [codes.contact.name]: someText.optional(), code: someText.optional() };
}

/** The one place where a code becomes its link's token, so that every rule of the link holds for the code too. */
export async function tokenOf(
  codes: Codes | undefined,
  purpose: MailKind,
  proof: LinkProof,
  client: Client,
): Promise<string> {
  // Whoever reads the link refuses what is no text.
  return codes && isPlainObject(proof) ? (await codes.resolve(purpose, proof, client)).token : (proof as string);
}
