import { isDate } from '../core/built-ins.js';
import type { Core } from '../features/services.js';
import { stringify } from '../fields/convert.js';
import { type Collection, Match } from '../store/contract.js';
import { scanPages } from '../store/scan.js';
import { baseColumns, type UserRecord } from '../users/record.js';
import { type KnownCollection, userKeyOf } from '../users/user-data.js';
import type { RelatedRecord } from './candidate.js';
import { toLine } from './own-format.js';
import { sheetRow } from './sheet.js';

/** Some lines of an export, and how many users they hold. */
interface Page {
  lines: string[];
  users: number;
}

interface ExportedCollection {
  spec: KnownCollection;
  collection: Collection<RelatedRecord['record']>;
}

/** Also those of features that are off here: the application may have them on. */
export async function findExported({ store, knownCollections }: Core): Promise<ExportedCollection[]> {
  const exported: ExportedCollection[] = [];
  for (const spec of knownCollections.filter((each) => each.exported)) {
    const collection = await store.found(spec);
    if (collection) exported.push({ spec, collection });
  }
  return exported;
}

async function relatedOf(
  page: readonly UserRecord[],
  exported: readonly ExportedCollection[],
): Promise<RelatedRecord[][]> {
  const all = page.map((): RelatedRecord[] => []);
  for (const { spec, collection } of exported) {
    const [userKey] = spec.userKeys;
    if (!userKey) continue;
    const byUserKey = new Map(page.map(({ id }, position) => [userKeyOf(spec, id), all[position]]));
    for (const record of await collection.find({ [userKey]: new Match({ oneOf: [...byUserKey.keys()] }) }))
      if (spec.exported?.only?.(record) !== false) byUserKey.get(record[userKey] as string)?.push({ spec, record });
  }
  return all;
}

/** JSON lines that an import reads back whole. */
export async function* exportAll(core: Core): AsyncGenerator<Page> {
  const exported = await findExported(core);
  for await (const page of scanPages(core.users.collection, {})) {
    const related = await relatedOf(page, exported);
    yield { lines: page.map((user, position) => toLine(core, user, related[position] ?? [])), users: page.length };
  }
  for (const { spec, collection } of exported)
    for await (const page of spec.exported?.unowned ? scanPages(collection, spec.exported?.unowned) : [])
      yield { lines: page.map((record) => toLine(core, null, [{ spec, record }])), users: 0 };
}

/** A sheet for people to read. It has no hash and no secret field. */
export async function* exportSheet({ fields, users }: Core): AsyncGenerator<Page> {
  const shown = fields.all.filter(({ privacy }) => privacy !== 'secret');
  const properties = Object.keys(baseColumns);
  const asCell = (value: unknown) =>
    isDate(value) ? value.toISOString() : Array.isArray(value) ? value.join(', ') : String(value ?? '');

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
