import { PostgresAdapter, PostgresQueryCompiler, sql } from 'kysely';
import type { Pool, QueryArrayResult } from 'pg';
import { fromJson, toJson } from '../../core/json.js';
import { codeOf, inTime, loadDriver, patience, unreachable } from '../engine.js';
import { addReturning, createBuilder, type Driver, existingOf, same } from './driver.js';
import { createRunner, type PoolRules } from './pool.js';

// Every value arrives as text, whatever parsers the application has given its pool.
const asText = { getTypeParser: () => same } as never;

const codecs: Driver['codecs'] = {
  // "C" compares and sorts by code point, whatever the database's locale.
  text: { sqlTypes: ['TEXT', 'CHARACTER VARYING'], declare: () => 'text collate "C"', encode: same, decode: same },
  integer: { sqlTypes: ['BIGINT', 'DOUBLE PRECISION'], encode: same, decode: Number },
  number: { sqlTypes: ['DOUBLE PRECISION'], encode: same, decode: Number },
  boolean: { sqlTypes: ['BOOLEAN'], encode: same, decode: (text) => text === 't' },
  time: {
    sqlTypes: ['TIMESTAMP WITH TIME ZONE'],
    select: (column) => sql`date_part('epoch', ${column})`,
    encode: (time) => (time as Date).toISOString(),
    decode: (seconds) => new Date(Math.round(Number(seconds) * 1000)),
  },
  json: { sqlTypes: ['JSONB'], encode: toJson, decode: (text) => fromJson(text as string) },
};

/** By SQLSTATE. Classes 22, 23 and 42 are faults of data and of statements; the rest are the server's or the network's. */
const judge: PoolRules<unknown>['judge'] = (error) => {
  const code = codeOf(error);
  if (code === '23505') return 'duplicate';
  if (code === '40001' || code === '40P01') return 'retry';
  return /^(22|23|42)\w{3}$/.test(code) ? 'refused' : 'unavailable';
};

async function createPool(connectionString: string): Promise<Pool> {
  const { default: pg } = await loadDriver('pg', () => import('pg'));
  return new pg.Pool({ connectionString, connectionTimeoutMillis: patience, keepAlive: true, allowExitOnIdle: true });
}

export async function openPostgres(database: string | object): Promise<Driver> {
  const pool = typeof database === 'string' ? await createPool(database) : (database as Pool);
  const builder = createBuilder(new PostgresAdapter(), new PostgresQueryCompiler());

  // A connection that breaks emits an error, which ends the process unless somebody listens. The next statement reports it.
  const ignore = () => {};
  pool.on('error', ignore);

  const runner = createRunner<QueryArrayResult>({
    judge,
    lock: {
      take: ['begin isolation level read committed', "select pg_advisory_xact_lock(hashtext('doorward'))"],
      commit: 'commit',
    },
    async borrow() {
      const client = (await pool.connect()).on('error', ignore);
      return {
        run: ({ sql: text, parameters }) =>
          client.query({ text, values: parameters as unknown[], rowMode: 'array', types: asText }),
        giveBack(broken) {
          client.release(broken);
          if (!broken) client.off('error', ignore);
        },
      };
    },
  });
  const all: Driver['all'] = async (statement) => (await runner.run(statement)).rows;

  async function close(): Promise<void> {
    runner.close();
    if (pool === database) pool.off('error', ignore);
    else await inTime(pool.end()).catch(ignore);
  }

  await all({ sql: 'select 1', parameters: [] }).catch(async (error) => {
    await close();
    throw unreachable('PostgreSQL', error);
  });

  return {
    local: false,
    sql: builder,
    codecs,
    nullsLast: true,
    epochNow: 'extract(epoch from clock_timestamp())',
    listIncludes: (column, item) => sql`${sql.id(column)} @> ${toJson([item])}::jsonb`,
    indexSuffix: ({ key }) => (key === 'id' ? '' : ' nulls first'),

    all,
    write: async (statement) => (await runner.run(statement)).rowCount ?? 0,
    add: async (...addition) => (await all(addReturning(builder, ...addition))).map(([sum]) => Number(sum))[0],

    async describe(table) {
      const parameters = [`"${table}"`];
      const columns = await all({
        sql: 'select attname, format_type(atttypid, null) from pg_attribute where attrelid = to_regclass($1) and attnum > 0 and not attisdropped',
        parameters,
      });
      const indexes = await all({
        sql: 'select relname from pg_index join pg_class on pg_class.oid = indexrelid where indrelid = to_regclass($1) and indisvalid',
        parameters,
      });
      return existingOf(columns, indexes, String);
    },
    exclusively: runner.exclusively,
    rehearse: (statements) =>
      runner.rehearse([{ sql: 'set constraints all immediate', parameters: [] }, ...statements]),
    violatesForeignKey: (error) => ['23503', '23001'].includes(codeOf(error)),
    close,
  };
}
