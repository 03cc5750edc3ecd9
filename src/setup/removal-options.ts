import { SetupError } from '../core/errors.js';
import type { Core } from '../features/services.js';
import { insertIfNew } from '../store/revise.js';
import type { Settings } from './options.js';

// What a removal does hangs on options that are code, or that the data does not show. A server notes which of them it
// has, so that a command which was not given them can refuse.

const id = 'removal options';

function removalOptionsIn({ deletion, hooks, plugins }: Settings): string[] {
  return [
    ...(deletion === 'keep' ? ['"deletion"'] : []),
    ...(hooks.beforeRemove ? ['"hooks.beforeRemove"'] : []),
    ...plugins.map(({ manifest }) => `the plugin "${manifest.name}"`),
  ];
}

async function noted({ store }: Core): Promise<string> {
  return (await store.notes.get('id', id))?.value ?? '[]';
}

export async function noteRemovalOptions(core: Core, settings: Settings): Promise<void> {
  const { notes } = core.store;
  const value = JSON.stringify(removalOptionsIn(settings));
  if (value !== (await noted(core)) && !(await insertIfNew(notes, { id, value })))
    await notes.update({ id }, { value });
}

/** @throws {SetupError} if the server that was started last has such an option, and these settings lack it */
export async function requireRemovalOptions(core: Core, settings: Settings): Promise<void> {
  const own = removalOptionsIn(settings);
  const lacking = (JSON.parse(await noted(core)) as string[]).filter((option) => !own.includes(option));
  if (lacking.length > 0)
    throw new SetupError(
      `The application runs with ${new Intl.ListFormat('en').format(lacking)}, which a removal must honor. Give its options with --config.`,
    );
}
