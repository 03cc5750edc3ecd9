import { Rejection, SetupError } from '../core/errors.js';
import { isPlainObject } from '../core/json.js';
import type { Fields } from '../fields/fields.js';
import type { Values } from '../users/user.js';
import type { Row } from './candidate.js';
import { type Columns, joinedRank } from './columns.js';
import { rejectColumns } from './names.js';
import { isOwnLine } from './own-format.js';
import { plain } from './plain.js';
import { at, shows } from './sources/reading.js';
import type { Part, Source } from './sources/source.js';
import type { Cell } from './targets.js';

/** What a row is. With neither `part` nor `isOther`, it is a user's. */
export interface Sorted {
  /** As plain columns. Left out: the row is no object, or its source can make nothing of it. */
  data?: Values;
  table?: string | undefined;
  part?: Part | undefined;
  /** It is from a table that the source does not know. */
  isOther?: boolean;
}

export const mostParts = 1000;

/** The last two are those of Laravel's packages for bans and second factors. */
export const ownerColumns = ['user_id', 'user', 'bannable_id', 'authenticatable_id'];

function keyOf(value: unknown): string {
  const key = plain(value) ?? '';
  return Array.isArray(key) ? JSON.stringify(key) : String(key).trim();
}

/** Tells users' rows from those that add to them, and gives a user's cells from both. */
export function createSorter(fields: Fields, columns: Columns, source: Source | undefined) {
  const [halves, parts] = [true, false].map(
    (isHalf) => source?.parts?.filter((each) => !!each.isHalf === isHalf) ?? [],
  );
  const barringParts = (parts ?? [])
    .filter(({ bars }) => bars)
    .map(({ name, signs }) => ({
      name,
      signs: signs.map((sign) => (typeof sign === 'string' ? sign.replace(/^user_?id /i, '') : sign)),
    }));
  const userTables = new Map<string, boolean>();

  function holdsUsers(table: string, data: Values): boolean {
    if (!userTables.has(table)) {
      const targets = Object.keys(data).flatMap(columns.targetsOf);
      const hasLogin = fields.logins.some(({ name }) => targets.includes(name));
      const looksSo = hasLogin && (targets.includes('password') || /users?$/i.test(table));
      const isUsers = !columns.isWaived(table) && (looksSo || (!!source && shows(data, source.signs)));
      const other = isUsers && [...userTables].find(([, holds]) => holds)?.[0];
      if (other)
        throw new SetupError(
          `Both "${other}" and "${table}" look like tables of users. Leave one out with --map TABLE=`,
        );
      userTables.set(table, isUsers);
    }
    return userTables.get(table) as boolean;
  }

  /** @throws {Rejection} */
  function sort({ data: given, table: named }: Pick<Row, 'data' | 'table'>): Sorted {
    if (!isPlainObject(given) || isOwnLine(given)) return {};
    const table = named ?? (given[rejectColumns.table] as string | undefined) ?? source?.tableOf?.(given);
    const data = source?.flatten?.(given) ?? given;
    const fits = ({ signs }: Part) => shows(data, signs);
    const part =
      halves?.find(fits) ?? (source && parts?.length && !shows(data, source.signs) ? parts.find(fits) : undefined);
    return { data, table, part, isOther: !part && table !== undefined && !holdsUsers(String(table), data) };
  }

  /** A query's join gives a row for each second factor or none, under names such as "status" that mean something else here. */
  function expectNoneJoined(data: Values): void {
    const joined = barringParts.find(({ signs }) => shows(data, signs));
    if (joined)
      throw new SetupError(
        `The users' rows have columns of ${joined.name} in them. Export that table as a file of its own, and give both files.`,
      );
  }

  /** What a row adds to its user. Another table's columns have that table's name in front. */
  function cellsOfPart({ data = {}, table, part }: Sorted, user: Values): Cell[] {
    if (!part) return columns.cellsOfTable(String(table), data);
    return part.says
      ? columns.cellsFrom(part.name, part.says(data, user))
      : columns.cellsOf(part.columns?.(data) ?? data);
  }

  return {
    sort,
    expectNoneJoined,
    cellsOfPart,
    /** What a row that is no user's calls its user. */
    ownerOf: ({ data = {}, part }: Sorted) =>
      keyOf(part?.key ? part.key(data) : ownerColumns.map((name) => at(data, name)).find((key) => key !== undefined)),

    /** A user's own cells, with those of their parts. `findParts` is given all that those may call them. @throws {Rejection} */
    withParts(cells: Cell[], data: Values, raw: Values, findParts: ((keys: string[]) => Row[]) | undefined): Cell[] {
      const ids = cells
        .filter(({ target, isField }) => target === 'id' && !isField)
        .sort((one, other) => one.rank - other.rank);
      const found = findParts?.(
        [...new Set([ids[0]?.value, ...(source?.keysOf?.(data) ?? [])].map(keyOf))].filter(Boolean),
      );
      const carried = [raw[rejectColumns.parts] ?? []].flat().map((each) => ({ data: each }));
      for (const [position, row] of [...carried, ...(found ?? [])].entries()) {
        if (position === mostParts) throw new Rejection('more than 1,000 other rows belong to this user');
        for (const cell of cellsOfPart(sort(row), data))
          cells.push({ ...cell, rank: cell.rank + joinedRank * (position + 1) });
      }
      return cells;
    },
  };
}
