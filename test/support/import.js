import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashSync } from '@node-rs/bcrypt';
import { ada } from './app.js';
import { temporaryFolder } from './folders.js';
import { cli, run } from './processes.js';

/** Of Ada's password, as another system would have stored it. */
export const oldHash = hashSync(ada.password, 4);

/** A folder with a config file, given as JSON or as a module's source, and the command line in it. */
export function project(config = {}) {
  const cwd = temporaryFolder();
  const save = (name, content) => writeFileSync(join(cwd, name), content);
  if (typeof config === 'string')
    save(
      'doorward.config.mjs',
      `import { z } from '${new URL('../../node_modules/zod/index.js', import.meta.url)}';\nexport default ${config};`,
    );
  else save('doorward.config.json', JSON.stringify(config));

  const doorward = (line, input = '', env = {}) =>
    run(process.execPath, [cli, ...line.split(' ')], { cwd, input, env });
  async function users() {
    const lines = (await doorward('export')).stdout.split('\n').filter(Boolean);
    return lines.map((line) => JSON.parse(line, (_key, value) => value?.$date ?? value).user);
  }
  return { cwd, save, doorward, users };
}
