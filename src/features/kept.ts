import type { Cipher } from '../core/cipher.js';
import type { CollectionSpec, Key, Stored, Where } from '../store/contract.js';

/** A collection that moves with the users, through an export and an import. It is known even while its feature is off. */
export interface Kept<R extends Stored = Stored & Record<string, unknown>> {
  /** The option that switches it on. */
  readonly option: string;
  readonly spec: CollectionSpec<R>;
  /** The column that ties a record to its user: it holds their id, or what `of` makes of that. */
  readonly userKey?: { key: Key<R>; of?(userId: string): string };
  /** The records that belong to no user. */
  readonly loose?: Where<R>;
  /** Which records are worth taking. */
  only?(record: R): boolean;
  /** Whether what is encrypted in a record opens under these secrets. */
  opens?(record: R, cipher: Cipher): boolean;
}

export const keep = <R extends Stored>(kept: Kept<R>) => kept as unknown as Kept;
