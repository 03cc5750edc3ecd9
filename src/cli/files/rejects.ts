import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { rejectColumns } from '../../transfer/names.js';
import type { Checked } from '../../transfer/reader.js';
import { sheetRow } from '../../transfer/sheet.js';
import type { FileRow, RowFile } from './lines.js';

type Rejected = Omit<Checked<FileRow>, 'result'>;

const earlierCause = RegExp(`^\\{"${rejectColumns.cause}":"[^"\\\\]*(?:\\\\.[^"\\\\]*)*",`);

/** Beside the input if it can be, and never over a file that exists: that may hold somebody's corrections. */
function create(input: string | undefined, extension: string): { path: string; descriptor: number } {
  const { dir, name } = parse(input ?? 'import');
  for (let [folder, number] = [dir, 1]; ; ) {
    const path = join(
      folder,
      `${name.replace(/\.rejected(-\d+)?$/, '')}.rejected${number > 1 ? `-${number}` : ''}.${extension}`,
    );
    try {
      return { path, descriptor: openSync(path, 'wx', 0o600) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') number++;
      else if (folder === '') throw error;
      else folder = '';
    }
  }
}

const withTable = ({ data, table }: FileRow) => ({
  ...(data as object),
  ...(table && { [rejectColumns.table]: table }),
});

/** One line that holds all that the row needs to be imported by itself. What could not be read stays as it was. */
function asJson({ row, parts, isSilent, isHeld }: Rejected, said: string): string {
  const { original = '', data, table } = row;
  const text = typeof original === 'string' ? original : JSON.stringify(data ?? { cells: original });
  const added = {
    [rejectColumns.cause]: said,
    ...((isHeld || (!data && typeof original !== 'string')) && { [rejectColumns.held]: true }),
    ...(isSilent && { confirmedAt: null }),
    ...(table && { [rejectColumns.table]: table }),
    ...(parts.length > 0 && { [rejectColumns.parts]: parts.map(withTable) }),
  };
  return text
    .replace(earlierCause, '{')
    .replace(/\n\s*/g, ' ')
    .replace(/^\{(?=\s*")/, () => `${JSON.stringify(added).slice(0, -1)},`);
}

/** The rejected rows in their own format, each with its cause. The file is made for the first of them, and only its owner can read it. */
export function createRejects(
  header: RowFile['header'],
  { input, path }: { input: string | undefined; path: string | undefined },
) {
  let file: { path: string; descriptor: number } | undefined;
  const withoutCause = (cells: readonly string[]) =>
    cells.filter((_, position) => header?.names[position] !== rejectColumns.cause);

  function open() {
    const opened = path
      ? { path, descriptor: openSync(path, 'wx', 0o600) }
      : create(input, header ? (header.delimiter === '\t' ? 'tsv' : 'csv') : 'jsonl');
    // The byte-order mark makes Excel read it as UTF-8.
    if (header)
      writeFileSync(
        opened.descriptor,
        `\uFEFF${sheetRow([rejectColumns.cause, ...withoutCause(header.names)], header.delimiter)}\n`,
      );
    return opened;
  }

  return {
    path: () => file?.path,
    add(rejected: Rejected, cause: string): void {
      const { file: name, line, original } = rejected.row;
      if (original === undefined) return;
      const said = `${name ? `${name}, ` : ''}line ${line}: ${cause}`;
      const text =
        header && typeof original !== 'string'
          ? sheetRow([said, ...withoutCause(original)], header.delimiter)
          : asJson(rejected, said);
      file ??= open();
      writeFileSync(file.descriptor, `${text}\n`);
    },
    close: () => file && closeSync(file.descriptor),
  };
}
