import { Rejection, SetupError } from '../core/errors.js';
import { isPlainObject } from '../core/json.js';
import type { Candidate, Row } from './candidate.js';
import { createColumns } from './columns.js';
import { createConflictCheck } from './conflicting-rows.js';
import { createDuplicateCheck } from './duplicates.js';
import { createForeignReader, type FileFacts } from './foreign.js';
import { createSorter, type Sorted } from './join.js';
import { rejectColumns, simplify } from './names.js';
import type { ImportContext, ImportSettings } from './options.js';
import { createOwnReader, isOwnLine } from './own-format.js';
import type { Source } from './sources/source.js';
import { barring, type Cell } from './targets.js';
import type { Waiting } from './waiting.js';

/** A user's row, with the rows that were joined to it and what has become of them. */
export interface Checked<R extends Row> {
  row: R;
  parts: R[];
  result: Candidate | Rejection;
  /** It is unconfirmed only because others speak of confirmation. Taken by itself it would count as confirmed. */
  isSilent?: boolean;
  /** It lacks a row that may bar its user, and so must not be imported by itself. */
  isHeld?: boolean;
}

/** What a field's own `parse` or transform throws may quote the row. */
function asRejection(error: unknown): Rejection {
  if (SetupError.is(error)) throw error;
  return Rejection.is(error) ? error : new Rejection(`a value in it cannot be read (${Object(error).name})`);
}

/** Reads the rows of one import, once its system is known. */
export function createReader(context: ImportContext, settings: ImportSettings, source: Source | undefined) {
  const { fields } = context;
  const columns = createColumns(fields, settings.map, source);
  const sorter = createSorter(fields, columns, source);
  const readOwn = createOwnReader(context, columns);
  const readForeign = createForeignReader(context, settings, source);
  const refuseDuplicates = createDuplicateCheck(fields);
  const confirms = (cells: readonly { target: string }[]) => cells.some(({ target }) => target === 'confirmedAt');

  const conflicts = createConflictCheck();
  const facts: FileFacts = {
    isConfirmationSaid:
      !!source?.confirms || Object.keys(settings.map).flatMap(columns.targetsOf).includes('confirmedAt'),
    areAddressesSaid: false,
  };
  const namesSeen = new Set<string>();

  /** A row that cannot be sorted is taken for a user's, and rejected as one. */
  function sort(row: Row): Sorted {
    try {
      return sorter.sort(row);
    } catch (error) {
      asRejection(error);
      return {};
    }
  }

  function noteNames(row: object): void {
    if (namesSeen.size < 2000) for (const name in row) namesSeen.add(name);
    for (const data of [Reflect.get(row, rejectColumns.parts) ?? []].flat())
      noteNames(sort({ line: 0, size: 0, data }).data ?? {});
  }

  function cellsOf(sorted: Sorted): Cell[] {
    const { data = {}, table, part, isOther } = sorted;
    if (!part && !isOther) {
      sorter.expectNoneJoined(data);
      const cells = columns.cellsOf(data);
      conflicts.note(cells);
      return cells;
    }
    if (part || sorter.ownerOf(sorted)) return sorter.cellsOfPart(sorted, {});
    // A profile may share its user's id, and have no column that says so.
    const cells = columns.cellsOfTable(String(table), /profile|account|user|member/i.test(String(table)) ? data : {});
    if (cells.length > 0)
      throw new SetupError(`--map: the rows of "${table}" have no column "user_id" to be joined by.`);
    return cells;
  }

  /** Notes what a row shows of the file as a whole, and says whether it has anything for a user. */
  function look(row: Row, sorted = sort(row)): boolean {
    const { data, part, isOther } = sorted;
    facts.isConfirmationSaid ||= data ? !!part?.confirms : isPlainObject(row.data) && isOwnLine(row.data);
    if (data && source?.caveats && !isOther) noteNames(part ? data : (row.data as object));
    if (!data || part?.says) return true;
    try {
      const cells = cellsOf(sorted);
      facts.isConfirmationSaid ||= confirms(cells);
      facts.areAddressesSaid ||= cells.some(({ target, value }) => target === fields.contact?.name && !!value);
      return cells.length > 0;
    } catch (error) {
      asRejection(error);
      return true;
    }
  }

  async function check<R extends Row>(row: R, waiting: Waiting<R> | undefined): Promise<Checked<R> | undefined> {
    const { line, data: raw, flaw } = row;
    const checked: Omit<Checked<R>, 'result'> = { row, parts: [] };
    try {
      if (flaw || !isPlainObject(raw)) throw new Rejection(flaw ?? 'it is not an object');
      const { data, part, isOther } = sorter.sort(row);
      const isUser = part ? part.isHalf && (waiting?.halvesStandAlone() ?? true) : !isOther;
      if (!isUser && waiting) return undefined;
      if (!isUser) throw new Rejection('it is no user’s row; to have it joined to one, give the rows as an array');

      if (raw[rejectColumns.held])
        throw new Rejection('it cannot be imported by itself; correct the first files, and give them all again');

      const findParts = (keys: string[]) => {
        checked.parts = waiting?.take(keys) ?? [];
        const broken = waiting?.brokenFor(keys);
        if (!broken) return checked.parts;
        checked.isHeld = true;
        const place = `line ${broken.line}${broken.file ? ` of ${broken.file}` : ''}`;
        throw new Rejection(`${place} belongs to this user, and cannot be read; correct that first`);
      };
      const own = data && columns.cellsOf(data);
      const cells = own && columns.choose(sorter.withParts([...own], data, raw, waiting && findParts));
      checked.isSilent = facts.isConfirmationSaid && !source?.confirms && !!cells && !confirms(cells);
      const result = await (cells ? readForeign(cells, facts) : readOwn(raw));
      if (own) conflicts.expectNone(own);
      refuseDuplicates(result, line, row.file);
      return { ...checked, result };
    } catch (error) {
      return { ...checked, result: asRejection(error) };
    }
  }

  return {
    columns,
    sort,
    look,
    check,
    ownerOf: sorter.ownerOf,
    /** Whether a plain value in this column could show something that has to be known before the first row is written. */
    needsSurvey: (column: string) =>
      columns.lookalikes.mayStop(column) || columns.targetsOf(column).some((target) => barring.includes(target)),
    /** @throws {SetupError} if a column that is left out may close accounts */
    expectNoLookalikes: () => columns.lookalikes.expectNone(facts.isConfirmationSaid),
    caveats(): string[] {
      const seen = new Set([...namesSeen].map(simplify));
      const isMet = (unless = '') => unless.split(' ').some((name) => seen.has(simplify(name)));
      return (source?.caveats ?? []).filter(({ unless }) => !isMet(unless)).map(({ text }) => text);
    },
  };
}

export type Reader = ReturnType<typeof createReader>;
