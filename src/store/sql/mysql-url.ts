import { readFileSync } from 'node:fs';
import type { SslOptions } from 'mysql2/promise';
import { SetupError } from '../../core/errors.js';
import { loggable } from '../../core/logger.js';
import type { UrlRules } from '../../core/url-settings.js';
import { refuseUnknownSettings, settingsOf, withSettings } from '../../core/url-settings.js';

/** The settings that mysql2 reads from a URL, less those that are about TLS. */
const forDriver = [
  'allowPublicKeyRetrieval',
  'serverPublicKey',
  'enableCleartextPlugin',
  'insecureAuth',
  'password1',
  'password2',
  'password3',
  'socketPath',
  'localAddress',
  'compress',
  'flags',
  'connectAttributes',
  'connectTimeout',
  'enableKeepAlive',
  'keepAliveInitialDelay',
  'maxAllowedPacket',
  'maxPreparedStatements',
  'connectionLimit',
  'maxIdle',
  'idleTimeout',
  'queueLimit',
  'waitForConnections',
  'resetOnRelease',
  'gracefulEnd',
  'charset',
  'timezone',
  'dateStrings',
  'decimalNumbers',
  'bigNumberStrings',
  'supportBigNumbers',
  'jsonStrings',
  'multipleStatements',
  'namedPlaceholders',
  'disableEval',
  'trace',
  'debug',
];

/** Prisma's names for two of them. */
const renamed = { connection_limit: 'connectionLimit', socket: 'socketPath' };

/** From the weakest to the strictest, as the `mysql` client has them. */
const modes = ['disabled', 'preferred', 'required', 'verify_ca', 'verify_identity'] as const;
type Mode = (typeof modes)[number];

const sslModes: Record<string, Mode> = {
  ...Object.fromEntries(modes.map((mode) => [mode, mode])),
  disable: 'disabled',
  prefer: 'preferred',
  require: 'required',
  verify_full: 'verify_identity',
};

/** How the `mysql` client, libpq, Prisma, JDBC and Go ask for TLS. Names are in lower case, without `-` and `_`. */
const modeSettings: Record<string, Record<string, Mode>> = {
  sslmode: sslModes,
  sslaccept: { strict: 'verify_identity', accept_invalid_certs: 'required' },
  ssl: { true: 'verify_identity', 1: 'verify_identity', false: 'disabled', 0: 'disabled' },
  tls: { true: 'verify_identity', skip_verify: 'required', preferred: 'preferred', false: 'disabled' },
  usessl: { true: 'required', false: 'disabled' },
  requiressl: { true: 'required', false: 'preferred' },
};

const fileSettings: Record<string, 'ca' | 'cert' | 'key'> = {
  sslca: 'ca',
  sslrootcert: 'ca',
  sslcert: 'cert',
  sslkey: 'key',
};

function modeOf(name: string, value: string, choices: Record<string, Mode>): Mode {
  const word = value.toLowerCase().replaceAll('-', '_');
  if (Object.hasOwn(choices, word)) return choices[word] as Mode;
  throw new SetupError(`Option "database": "${name}" in its URL must be one of ${Object.keys(choices).join(', ')}.`);
}

function readFile(name: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new SetupError(`Option "database": the file of "${name}" cannot be read: ${loggable(error).message}`);
  }
}

/** Takes the settings that are about TLS out. `ssl` stays where it is mysql2's own: an object in JSON, or a profile's name. */
function takeTls(settings: URLSearchParams): { asked: Mode[]; files: SslOptions } {
  const asked: Mode[] = [];
  const files: SslOptions = {};
  for (const [name, value] of [...settings]) {
    const plain = name.toLowerCase().replace(/[-_]/g, '');
    if (name === 'ssl' && /^(\{|Amazon RDS$)/.test(value)) continue;
    if (Object.hasOwn(modeSettings, plain))
      asked.push(modeOf(name, value, modeSettings[plain] as Record<string, Mode>));
    else if (Object.hasOwn(fileSettings, plain)) files[fileSettings[plain] as 'ca'] = readFile(name, value);
    else continue;
    settings.delete(name);
  }
  // To Prisma, a certificate without a key is the server's authority.
  return { asked, files: files.cert && !files.key && !files.ca ? { ca: files.cert } : files };
}

/** With no setting, TLS is used where the server offers it. That is also what lets a stock MySQL 8 check a password. */
export function readMysqlUrl(url: string, rules: UrlRules): { uri: string; ssl?: SslOptions; mayFallBack: boolean } {
  const settings = settingsOf(url);
  const { asked, files } = takeTls(settings);
  for (const [name, own] of Object.entries(renamed)) {
    if (settings.has(name)) settings.set(own, settings.get(name) as string);
    settings.delete(name);
  }
  refuseUnknownSettings('database', settings, [...forDriver, 'ssl'], rules);
  const uri = withSettings(url.replace(/^mariadb:/i, 'mysql:'), settings);

  const hasFiles = Object.keys(files).length > 0;
  if (settings.has('ssl')) {
    if (asked.length === 0 && !hasFiles) return { uri, mayFallBack: false };
    throw new SetupError(
      'Option "database": its URL has mysql2’s own "ssl" beside other settings for TLS. Keep one of them.',
    );
  }
  if (hasFiles && !asked.includes('disabled')) asked.push(files.ca ? 'verify_ca' : 'required');
  const mode =
    modes.findLast((each) => asked.includes(each)) ?? (settings.has('socketPath') ? 'disabled' : 'preferred');
  if (mode === 'disabled') return { uri, mayFallBack: false };
  const ssl = { ...files, rejectUnauthorized: mode.startsWith('verify'), verifyIdentity: mode === 'verify_identity' };
  return { uri, ssl, mayFallBack: mode === 'preferred' };
}
