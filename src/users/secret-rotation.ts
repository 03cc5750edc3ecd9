import type { Cipher } from '../core/cipher.js';
import { counted } from '../core/counted.js';
import type { Finding } from '../core/finding.js';
import type { Collection, Store, Stored } from '../store/contract.js';
import { Match } from '../store/contract.js';
import { scan } from '../store/scan.js';
import type { UserDataSpec } from './user-data.js';

type Row = Stored & Record<string, unknown>;
type Sealed = NonNullable<UserDataSpec['sealed']>;

/** Both calls also cover the data of features that are off. */
export interface SecretRotation {
  /** Encrypts under the first secret whatever is under another. */
  reseal(stopping: AbortSignal): Promise<void>;
  /** Says what no secret opens, and for each secret after the first whether it may be dropped. */
  review(): Promise<Finding[]>;
}

/** Whether what is encrypted in a record, if anything is, opens under these secrets. */
export function opens({ sealed }: UserDataSpec, record: Row, cipher: Cipher): boolean {
  const value = sealed && record[sealed.column];
  return !sealed || typeof value !== 'string' || cipher.secretOf(value, sealed.purposeOf(record.id)) >= 0;
}

export function createSecretRotation(parts: {
  store: Store;
  cipher: Cipher;
  extensions: () => { userData: readonly UserDataSpec[] };
}): SecretRotation {
  const { store, cipher, extensions } = parts;
  const anyText = new Match({ above: '' });

  async function* sealedCollections(): AsyncGenerator<[Collection<Row>, Sealed]> {
    for (const spec of extensions().userData) {
      const collection = spec.sealed && (await store.found(spec));
      if (spec.sealed && collection) yield [collection, spec.sealed];
    }
  }

  /** How many records each secret opens, by its position. Those that none opens are under -1. */
  async function countBySecret(collection: Collection<Row>, { column, purposeOf, markedAs }: Sealed) {
    const counts = new Map<number, number>();
    const add = (secret: number, count: number) => counts.set(secret, (counts.get(secret) ?? 0) + count);
    if (markedAs) {
      // The total comes first, so that a record which is added meanwhile cannot look lost.
      add(-1, await collection.count({ sealedUnder: anyText }));
      for (const [secret, sealedUnder] of [...cipher.pseudonyms(markedAs).entries()].reverse()) {
        const count = await collection.count({ sealedUnder });
        add(secret, count);
        add(-1, -count);
      }
    } else
      for await (const record of scan(collection, { [column]: anyText }))
        add(cipher.secretOf(record[column] as string, purposeOf(record.id)), 1);
    return counts;
  }

  async function reseal(
    collection: Collection<Row>,
    { column, purposeOf, markedAs }: Sealed,
    stopping: AbortSignal,
  ): Promise<void> {
    const [sealedUnder, ...older] = markedAs ? cipher.pseudonyms(markedAs) : [];
    const candidates = markedAs ? { sealedUnder: new Match({ oneOf: older }) } : { [column]: anyText };
    for await (const { id, [column]: value } of scan(collection, candidates)) {
      if (stopping.aborted) return;
      const [sealed, purpose] = [value as string, purposeOf(id)];
      if (cipher.secretOf(sealed, purpose) < 1) continue;
      const anew = cipher.seal(cipher.open(sealed, purpose) as string, purpose);
      await collection.update({ id, [column]: sealed }, { [column]: anew, ...(sealedUnder && { sealedUnder }) });
    }
  }

  return {
    async reseal(stopping) {
      if (cipher.secretCount > 1) for await (const each of sealedCollections()) await reseal(...each, stopping);
    },

    async review() {
      const found = new Map<number, string[]>();
      for await (const [collection, sealed] of sealedCollections())
        for (const [secret, count] of await countBySecret(collection, sealed))
          if (count > 0) found.set(secret, [...(found.get(secret) ?? []), counted(count, sealed.noun)]);
      const listed = (secret: number) => new Intl.ListFormat('en').format(found.get(secret) ?? []);

      const findings: Finding[] = [];
      if (found.has(-1))
        findings.push({
          level: 'problem',
          what: `${listed(-1)} cannot be opened with any secret that "secret" lists.`,
          advice: 'List the earlier secret again, after the new one, until "doorward doctor" says that it may go.',
        });
      for (let secret = 1; secret < cipher.secretCount; secret++)
        findings.push(
          found.has(secret)
            ? {
                level: 'note',
                what: `Secret ${secret + 1} is still needed by ${listed(secret)}.`,
                advice: 'A running server moves them to the first secret within minutes.',
              }
            : {
                level: 'note',
                what: `Nothing that is stored needs secret ${secret + 1}.`,
                advice: 'If it is the old one, it may go an hour after every process has put the new one first.',
              },
        );
      return findings;
    },
  };
}
