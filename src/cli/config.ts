import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { SetupError } from '../core/errors.js';
import { isPlainObject } from '../core/json.js';
import { decodeText } from './files/text.js';

const usualFiles = ['doorward.config.mjs', 'doorward.config.json'];

const variables = {
  database: 'DOORWARD_DATABASE',
  redis: 'DOORWARD_REDIS',
  secret: 'DOORWARD_SECRET',
  baseUrl: 'DOORWARD_BASE_URL',
};

/** The options in the config file, with what it leaves out filled from the environment. */
export async function loadConfig(file: string | undefined, env: NodeJS.ProcessEnv): Promise<Record<string, unknown>> {
  const path = file ?? usualFiles.find((name) => existsSync(name));
  const options = path === undefined ? {} : { ...(await readConfig(path)) };

  for (const [option, variable] of Object.entries(variables)) options[option] ??= env[variable] || undefined;
  if (env.DOORWARD_EDITION) options.edition ??= editionIn(env.DOORWARD_EDITION);
  const { mail = {} } = options;
  if (env.DOORWARD_SMTP && isPlainObject(mail) && !mail.transport && !mail.send)
    options.mail = { ...mail, transport: env.DOORWARD_SMTP };
  return options;
}

function editionIn(variable: string): number {
  if (!/^\s*[12]\s*$/.test(variable)) throw new SetupError('DOORWARD_EDITION must be 1 or 2.');
  return Number(variable);
}

async function readConfig(path: string): Promise<Record<string, unknown>> {
  if (!existsSync(path)) throw new SetupError(`There is no config file ${path}.`);
  const isJson = path.toLowerCase().endsWith('.json');
  let options: unknown;
  try {
    options = isJson ? parseJson(readFileSync(path)) : (await import(pathToFileURL(resolve(path)).href)).default;
  } catch (error) {
    throw new SetupError(`${path} cannot be read: ${error instanceof Error ? error.message : error}`);
  }
  if (!isPlainObject(options))
    throw new SetupError(`${path} must ${isJson ? 'hold' : 'export as its default'} an object of options.`);
  return options;
}

function parseJson(bytes: Buffer): unknown {
  const text = decodeText(bytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message can quote the file, and so a secret.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    throw new Error(
      `it is not valid JSON${position ? ` (line ${text.slice(0, Number(position)).split('\n').length})` : ''}.`,
    );
  }
}
