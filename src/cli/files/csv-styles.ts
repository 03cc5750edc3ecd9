import { rejectColumns } from '../../transfer/names.js';
import { restoreCell } from '../../transfer/sheet.js';
import { cellsOf } from './csv-cells.js';
import { createEscapes } from './csv-escapes.js';
import { createFirebaseReader, isInFirebaseOrder } from './csv-firebase.js';
import type { Header } from './csv-header.js';
import { createRecordReader, type Dialect, type RecordReader } from './csv-records.js';

interface StyledReader extends RecordReader {
  /** The values that a record's cells stand for. */
  decode?(cells: string[]): string[];
  /** Whether a row may lack the empty cells at its end. */
  isRagged?: boolean;
}

/** In characters: Cognito allows an attribute no more. */
const longestAttribute = 2048;

const isAddress = (cell = '') => cell.length < 400 && /^\s*"?[^\s@",;]+@[^\s@",;]+"?\s*$/.test(cell);

function dialectOf({ names, delimiter }: Header, needed: number): Dialect {
  const width = names.length;
  const addresses = names.flatMap((name, position) => (/mail/i.test(name) ? position : []));
  const fits = (cells: readonly string[]) => cells.length >= needed && !cells.slice(width).some((cell) => cell.trim());
  return {
    delimiter,
    width,
    fits,
    isRowLike(cells) {
      if (!fits(cells) || cells.length < Math.min(width, 2)) return false;
      if (addresses.length > 0 ? addresses.some((position) => isAddress(cells[position])) : cells.some(isAddress))
        return true;
      // Prose has a space after its commas.
      return cells.length === width && width > (addresses.length > 0 ? 5 : 1) && !cells.some((cell) => /^ /.test(cell));
    },
  };
}

/** Some spreadsheets leave out the empty cells at the end of a row. Then many rows are short, and none ends in an empty cell. */
function dropsEmptyEnds(rows: readonly string[][], width: number): boolean {
  const short = rows.filter((cells) => cells.length < width && cells.some(isAddress)).length;
  return short >= Math.max(Math.min(2, rows.length / 2), rows.length / 4) && !rows.some((cells) => cells.at(-1) === '');
}

/** The reader for the way in which this file was written. `head` is its beginning. */
export function readerFor(header: Header, needed: number, head: string): StyledReader {
  const { names, delimiter, style, linesAbove, isImplied } = header;
  const dialect = dialectOf(header, needed);
  if (names.includes(rejectColumns.cause))
    return { ...createRecordReader(dialect), decode: (cells) => cells.map(restoreCell) };

  // The last line may go on beyond the head.
  const lines = head.split('\n').slice(linesAbove, head.length < 65_536 ? undefined : -1);
  const isHeaderQuoted = !isImplied && !!lines.shift()?.includes('"');
  if (style.quoting === 'undoubled' && (isImplied || isInFirebaseOrder(names)))
    return { ...createFirebaseReader(lines, delimiter), isRagged: true };

  const rows = lines.slice(0, 200).flatMap((line) => (line ? [cellsOf(line, dialect)] : []));
  const isRagged = dropsEmptyEnds(rows, dialect.width);
  const lenient = isRagged ? dialectOf(header, 1) : dialect;

  if (style.quoting === 'backslash') {
    const unquoted = { isLikely: () => false, isCertain: (size: number) => size > 2 * longestAttribute };
    return {
      ...createRecordReader({ ...lenient, escapesCommas: true, ...(!isHeaderQuoted && { unquoted }) }),
      isRagged,
    };
  }

  // The addresses show whether the apostrophes are there: a spreadsheet may have taken them away.
  const addresses = rows.flat().filter(isAddress);
  const marked = addresses.filter((cell) => /^\s*'.*[^'\s]\s*$/.test(cell)).length;
  if (addresses.length > 0 ? marked * 2 > addresses.length : style.quoting === 'apostrophe')
    return {
      ...createRecordReader(lenient),
      isRagged,
      decode: (cells) => cells.map((cell) => cell.replace(/^\s*'/, '')),
    };

  if (style.quoting === 'apostrophe') return { ...createRecordReader(lenient), isRagged };

  if (delimiter !== '\t' || isHeaderQuoted) return createRecordReader(dialect);
  const escapes = createEscapes(lines);
  return { ...createRecordReader({ ...dialect, unquoted: escapes }), decode: escapes.decode };
}
