import { pipeline } from 'node:stream/promises';
import { counted } from '../core/counted.js';
import { SetupError } from '../core/errors.js';
import { consoleLogger } from '../core/logger.js';
import { exportAll, exportSheet } from '../transfer/export.js';
import { openDatabase } from './database.js';
import { isTooLong } from './files/lines.js';
import { printable } from './log.js';

const formats = { jsonl: exportAll, csv: exportSheet };

export async function exportUsers(flags: { config?: string; format: string }): Promise<void> {
  const format = flags.format.toLowerCase() as keyof typeof formats;
  if (!Object.hasOwn(formats, format)) throw new SetupError('--format is jsonl or csv.');
  // An application's logger may write to standard output.
  const { core, start } = await openDatabase(flags.config, { ifMissing: 'refuse', logger: consoleLogger });
  const auth = await start({ background: false });
  let [count, overlong] = [0, 0];

  async function* text(): AsyncGenerator<string> {
    for await (const { lines, users } of formats[format](core)) {
      count += users;
      overlong += lines.filter(isTooLong).length;
      yield `${lines.join('\n')}\n`;
    }
  }

  try {
    // Also if it is cut short, as by `| head`: some hashes have left by then.
    await pipeline(text, process.stdout, { end: false }).finally(() =>
      core.auditLog.record('users.exported', null, undefined, { count: String(count) }),
    );
    console.error(`Exported ${counted(count, 'user')}.`);
    const strays = await core.store.undeclared('users');
    if (strays.length > 0)
      console.error(
        printable(
          `Left out, since no field declares them: ${strays.join(', ')}. Give the application’s options with --config.`,
        ),
      );
    if (overlong > 0 && format === 'jsonl')
      throw new SetupError(
        `An import will refuse ${counted(overlong, 'line')} of this export for being longer than 1 MiB.`,
      );
  } catch (error) {
    // As when the output goes to `head`.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    process.exitCode = 1;
  } finally {
    await auth.close();
  }
}
