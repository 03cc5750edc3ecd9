import { connect } from 'node:net';
import type { Client, Pool, PoolClient, PoolConfig, QueryArrayResult } from 'pg';
import { SetupError } from '../../core/errors.js';
import { loggable } from '../../core/logger.js';
import { tlsAdvice } from '../../core/tls-errors.js';
import { refuseUnknownSettings, settingsOf, withSettings } from '../../core/url-settings.js';
import { loadPg } from '../drivers.js';
import type { EngineOptions } from '../engine.js';
import { inTime, patience, unreachable } from '../failures.js';
import { defaultPoolSize, type Lent } from './pool.js';
import { requiringChannelBinding } from './postgres-channel-binding.js';
import type { Query } from './postgres-query.js';

/** The settings that pg reads from a URL. */
const forDriver = [
  'host',
  'port',
  'user',
  'password',
  'options',
  'application_name',
  'fallback_application_name',
  'client_encoding',
  'ssl',
  'sslmode',
  'sslcert',
  'sslkey',
  'sslrootcert',
  'sslnegotiation',
  'uselibpqcompat',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
];
const readHere = [
  'schema',
  'connect_timeout',
  'connection_limit',
  'channel_binding',
  'target_session_attrs',
  'gssencmode',
];
/** Doorward is always fit for a pooler, which is what Prisma's `pgbouncer` asks for. `supa` is only Supabase's label. */
const alreadyMet = ['pgbouncer', 'supa'];

/** With any other value, the driver would do something else than was asked. */
const possibleValues = {
  sslmode: ['disable', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  channel_binding: ['disable', 'prefer', 'require'],
  gssencmode: ['disable', 'prefer'],
  target_session_attrs: ['any', 'primary', 'read-write'],
};

function configOf(connectionString: string, options: EngineOptions): PoolConfig {
  const settings = settingsOf(connectionString);
  refuseUnknownSettings('database', settings, [...forDriver, ...readHere, ...alreadyMet], options);
  for (const [name, values] of Object.entries(possibleValues))
    if (settings.has(name) && !values.includes(settings.get(name) as string))
      throw new SetupError(`Option "database": "${name}" in its URL must be one of ${values.join(', ')}.`);
  return {
    connectionString,
    max: options.poolSize ?? (Number(settings.get('connection_limit')) || defaultPoolSize),
    connectionTimeoutMillis: Math.min(Number(settings.get('connect_timeout')) * 1000 || patience, patience),
    enableChannelBinding: ['prefer', 'require'].includes(settings.get('channel_binding') ?? ''),
    keepAlive: true,
    allowExitOnIdle: true,
  };
}

export function adviceFor(error: unknown): string | undefined {
  if (/unsupported startup parameter/i.test(loggable(error).message))
    return 'A pooler such as PgBouncer passes no such setting on. Take it out of the URL, and give it to the role with ALTER ROLE … SET.';
  return tlsAdvice(error, { trust: 'Add sslrootcert=FILE to the URL, with the authority’s certificate.' });
}

// A connection that breaks emits an error, which ends the process unless somebody listens. The next statement reports it.
export const ignore = () => {};

/** The `search_path` that a URL's `schema` asks for, unless connections have it anyway. */
async function searchPathFor(schema: string, pool: Pool, { prefix, edition, logger }: EngineOptions) {
  const text = `select current_schema() = $1 as "isCurrent", exists (select from pg_namespace where nspname = $1) as "exists",
    to_regclass(quote_ident($2)) is not null
      and not exists (select from pg_tables where schemaname = $1 and tablename = $2) as "isElsewhere"`;
  const [{ isCurrent, exists, isElsewhere }] = (
    await inTime(pool.query(text, [schema, `${prefix}meta`])).catch((error) =>
      Promise.reject(unreachable('PostgreSQL', error, adviceFor)),
    )
  ).rows;
  if (isElsewhere) {
    // Version 0.1 passed over the setting. Following it now would leave every user behind.
    const problem = `Option "database": its URL names the schema "${schema}", but Doorward’s tables are in another. Move them with ALTER TABLE … SET SCHEMA, or take the setting out. For a second installation, write options=-c%20search_path%3DNAME in its place.`;
    if (edition.unknownUrlSettingsAreRefused) throw new SetupError(problem);
    logger.warn({}, `${problem} Until then, the tables in the other schema are used.`);
    return undefined;
  }
  if (!exists) throw new SetupError(`Option "database": there is no schema "${schema}". Make it with CREATE SCHEMA.`);
  return isCurrent ? undefined : `"${schema.replaceAll('"', '""')}"`;
}

export async function createPool(url: string, options: EngineOptions): Promise<Pool> {
  const config = configOf(url, options);
  const pg = await loadPg();
  const settings = settingsOf(url);
  if (settings.get('channel_binding') === 'require') config.Client = requiringChannelBinding(pg.Client);
  const schema = settings.get('schema');
  if (!schema) return new pg.Pool(config);

  const probe = new pg.Pool(config).on('error', ignore);
  const searchPath = await searchPathFor(schema, probe, options).finally(() => inTime(probe.end()).catch(ignore));
  if (!searchPath) return new pg.Pool(config);
  settings.set('options', `${settings.get('options') ?? ''} -c search_path=${searchPath.replace(/[\\\s]/g, '\\$&')}`);
  return new pg.Pool({ ...config, connectionString: withSettings(url, settings) });
}

/** Sends the protocol's CancelRequest, which needs no free connection on the server and passes through poolers. */
function requestCancel(client: PoolClient): Promise<void> {
  const { host, port, processID, secretKey } = client as unknown as Client & { processID: number; secretKey: number };
  const message = Buffer.alloc(16);
  for (const [position, value] of [16, 80_877_102, processID, secretKey].entries())
    message.writeInt32BE(value, position * 4);
  return new Promise((resolve) => {
    const socket = connect(host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port });
    socket.unref().setTimeout(500, () => socket.destroy());
    socket
      .on('error', ignore)
      .on('close', () => resolve())
      .resume()
      .write(message);
  });
}

export async function borrowFrom(pool: Pool, query: Query): Promise<Lent<QueryArrayResult>> {
  const client = (await pool.connect()).on('error', ignore);
  const discard = () => client.release(true);
  return {
    run: (statement) => query(client, statement),
    giveBack() {
      client.release();
      client.off('error', ignore);
    },
    discard,
    cancel: () => void (async () => requestCancel(client))().then(discard, discard),
  };
}
