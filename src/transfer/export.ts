import type { Core } from '../features/feature.js';
import { kept as allKept } from '../features/index.js';
import type { Kept } from '../features/kept.js';
import { stringify } from '../fields/convert.js';
import { type Collection, Match } from '../store/contract.js';
import { scanPages } from '../store/scan.js';
import { baseColumns, type UserRecord } from '../users/record.js';
import type { RelatedRecord } from './candidate.js';
import { toLine, userKeyOf } from './own-format.js';
import { sheetRow } from './sheet.js';

/** Some lines of an export, and how many users they hold. */
export interface Part {
  lines: string[];
  users: number;
}

interface Source {
  kept: Kept;
  collection: Collection<RelatedRecord['record']>;
}

/** Also those of features that are off here: the application may have them on. */
export async function findKept({ store }: Core): Promise<Source[]> {
  const sources: Source[] = [];
  for (const kept of allKept) {
    const collection = await store.found(kept.spec);
    if (collection) sources.push({ kept, collection });
  }
  return sources;
}

async function relatedOf(page: readonly UserRecord[], sources: readonly Source[]): Promise<RelatedRecord[][]> {
  const all = page.map((): RelatedRecord[] => []);
  for (const { kept, collection } of sources) {
    if (!kept.userKey) continue;
    const byUserKey = new Map(page.map(({ id }, position) => [userKeyOf(kept, id), all[position]]));
    for (const record of await collection.find({ [kept.userKey.key]: new Match({ oneOf: [...byUserKey.keys()] }) }))
      if (kept.only?.(record) !== false) byUserKey.get(record[kept.userKey.key] as string)?.push({ kept, record });
  }
  return all;
}

/** JSON lines that an import reads back whole. */
export async function* exportAll(core: Core): AsyncGenerator<Part> {
  const sources = await findKept(core);
  for await (const page of scanPages(core.users.collection, {})) {
    const related = await relatedOf(page, sources);
    yield { lines: page.map((user, position) => toLine(core, user, related[position] ?? [])), users: page.length };
  }
  for (const { kept, collection } of sources)
    for await (const page of kept.loose ? scanPages(collection, kept.loose) : [])
      yield { lines: page.map((record) => toLine(core, null, [{ kept, record }])), users: 0 };
}

/** A sheet for people to read. It has no hash and no secret field. */
export async function* exportSheet({ fields, users }: Core): AsyncGenerator<Part> {
  const shown = fields.all.filter(({ privacy }) => privacy !== 'secret');
  const properties = Object.keys(baseColumns);
  const asCell = (value: unknown) =>
    value instanceof Date ? value.toISOString() : Array.isArray(value) ? value.join(', ') : String(value ?? '');

  yield { lines: [sheetRow(['id', ...shown.map(({ name }) => name), ...properties])], users: 0 };
  for await (const page of scanPages(users.collection, {})) {
    const rows = page.map((user) => [
      user.id,
      ...shown.map((field) =>
        typeof user[field.name] === 'number' && !field.stringify
          ? (user[field.name] as number)
          : stringify(field, user[field.name]),
      ),
      ...properties.map((name) => asCell(user[name])),
    ]);
    yield { lines: rows.map((cells) => sheetRow(cells)), users: page.length };
  }
}
