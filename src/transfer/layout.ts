// What the reader of a file has to ask the import, which knows the columns and the systems.

/** How one system departs from RFC 4180. */
export interface CsvStyle {
  /** The columns of a file that has no header. */
  readonly header?: readonly string[];
  /**
   * `undoubled`: a cell is quoted only if it has a comma, and quotes in it are not doubled. `backslash`: nothing is quoted, and a
   * comma is escaped. `apostrophe`: each text begins with one that is no part of it.
   */
  readonly quoting?: 'undoubled' | 'backslash' | 'apostrophe';
}

interface HeaderVerdict {
  /** How many different things these names stand for. */
  known: number;
  hasLogin: boolean;
  /** Whether they are enough to make users of, or to add to users. */
  isEnough: boolean;
  /** A row with fewer cells than this has lost one that counts. */
  needed: number;
  style: CsvStyle;
}

export interface Expectations {
  /** The field that a header is expected to name. */
  login: string;
  judge(names: readonly string[]): HeaderVerdict;
  /** The style, with its header, of a file that begins with these lines and has no header of its own. */
  headless(lines: readonly string[]): CsvStyle | undefined;
}
