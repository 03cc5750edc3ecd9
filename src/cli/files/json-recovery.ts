import { SetupError } from '../../core/errors.js';
import { scan } from './json-scan.js';
import { nonSpace, type Reading, type TextWindow } from './json-window.js';
import { maxRowSize } from './lines.js';

// Where reading goes on after a broken row. An object that is nested in that row must never be taken for the next one.

interface BrokenRow {
  start: number;
  line: number;
  /** Where the grammar was first broken. */
  fault: number;
  /** The brackets around the row, the outermost first. */
  inside: string;
  /** Whether the row before had a line to itself. */
  isByLine: boolean;
  /** How the row before began. */
  firstKey: string | undefined;
}

const lineBreak = /\n/g;
const bracket = /[{\]]/g;
const mostLookAhead = 64 * maxRowSize;

export const firstKeyOf = (text: string) => /^\{\s*"([\w$][^"\n]{0,80})"\s*:/.exec(text)?.[1];

/** What stands before a position on its line, if that is little. */
function before(window: TextWindow, position: number): string | undefined {
  const text = window.slice(position - 200, position);
  return text.includes('\n') || position < 200 ? text.slice(text.lastIndexOf('\n') + 1) : undefined;
}

const indentOf = (line: string) => line.length - line.trimStart().length;

function* layoutOf(window: TextWindow, start: number) {
  yield* window.reach(start + 400);
  const isHeld = window.keep <= start;
  const [lead, text] = isHeld ? [before(window, start), window.slice(start, start + 400)] : ['', '{'];
  const indent = lead === undefined ? -1 : indentOf(lead);
  const inner = /^\{[ \t]*\n([ \t]*)/.exec(text)?.[1]?.length;
  return {
    indent,
    hasBrace: text.startsWith('{'),
    firstKey: firstKeyOf(text),
    isIndented: inner !== undefined && indent >= 0 && inner > indent,
    isFlat: inner !== undefined && inner <= indent,
  };
}

/** Outside a list, a row begins a line. */
function* nextAtTop(window: TextWindow, { start, isByLine }: BrokenRow): Reading<number> {
  const { indent, isFlat } = yield* layoutOf(window, start);
  for (let position = Math.max(start, window.keep); ; ) {
    const lineEnd = yield* window.find(lineBreak, position);
    position = yield* window.find(nonSpace, lineEnd);
    window.release(position);
    const character = window.at(position);
    if (!character) return position;
    const isOutermost = (before(window, position)?.length ?? Infinity) <= Math.max(indent, 0);
    const mayBeNested = isFlat && /[[,:]\s*$/.test(window.slice(position - 200, position));
    if (isByLine ? isOutermost || character === '{' : isOutermost && !mayBeNested && !'"}]'.includes(character))
      return position;
  }
}

/** The start of the list's next row, or its closing bracket. Indentation tells, or else whether the brackets add up from there. */
function* nextInList(window: TextWindow, row: BrokenRow): Reading<number> {
  const { indent, hasBrace, firstKey, isIndented, isFlat } = yield* layoutOf(window, row.start);
  let spent = 0;
  for (let position = Math.max(row.start, window.keep); ; ) {
    position = yield* window.find(bracket, position + 1);
    window.release(position);
    const character = window.at(position);
    if (!character) return position;

    const lead = before(window, position);
    const beginsLine = lead !== undefined && (isIndented ? /^(\}\s*)?,?$/ : /^,?$/).test(lead.trim());
    if (beginsLine && !isFlat && indentOf(lead) < indent + Number(hasBrace)) return position;
    // A string that is not closed ends at the next quote, a little past the bracket that is looked for.
    if (position < row.fault - (character === '{' ? 2 : 8)) continue;
    if (isIndented && (lead === undefined || indentOf(lead) > indent)) continue;

    yield* window.reach(position + 400);
    const key = firstKeyOf(window.slice(position, position + 400));
    const isNested = /[[:]\s*$/.test(window.slice(position - 200, position)) || (row.isByLine && !beginsLine);
    if (character === '{' && (key === undefined || isNested)) continue;

    const { outcome, end, hasLeft } = yield* scan(window, position, { inside: row.inside });
    if (outcome === 'whole') {
      yield* window.reach(end + 200);
      if (/^\s*([{[/]|$)/.test(window.slice(end, end + 200))) return position;
    } else {
      const isLikeRow = key !== undefined && (key === firstKey || key === row.firstKey);
      if (outcome === 'long' ? character === ']' || !hasLeft || isLikeRow : isLikeRow && !hasLeft) return position;
    }
    spent += end - position;
    if (spent > mostLookAhead)
      throw new SetupError(
        `Line ${row.line}: the JSON is not valid, and nothing shows where the next row begins. The rest has not been read.`,
      );
  }
}

export const nextRow = (window: TextWindow, row: BrokenRow) => (row.inside ? nextInList : nextAtTop)(window, row);
