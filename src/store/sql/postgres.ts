import { PostgresAdapter, PostgresQueryCompiler, sql } from 'kysely';
import type { Pool, QueryArrayResult } from 'pg';
import { SetupError } from '../../core/errors.js';
import { fromJson, toJson } from '../../core/json.js';
import type { EngineOptions } from '../engine.js';
import { codeOf, inTime, unreachable } from '../failures.js';
import { addReturning, createBuilder, type Driver, existingOf, same } from './driver.js';
import { createRunner, defaultPoolSize, type PoolRules } from './pool.js';
import { createExposure } from './postgres-exposure.js';
import { adviceFor, borrowFrom, createPool, ignore } from './postgres-pool.js';
import { createQuery } from './postgres-query.js';

const codecs: Driver['codecs'] = {
  // "C" compares and sorts by code point, whatever the database's locale.
  text: { sqlTypes: ['TEXT', 'CHARACTER VARYING'], declare: () => 'text collate "C"', encode: same, decode: same },
  integer: { sqlTypes: ['BIGINT', 'DOUBLE PRECISION'], encode: same, decode: Number },
  number: { sqlTypes: ['DOUBLE PRECISION'], encode: same, decode: Number },
  boolean: { sqlTypes: ['BOOLEAN'], encode: same, decode: (text) => text === 't' || text === 'true' },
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

const lockTimeout = 200;

export async function openPostgres(database: string | object, options: EngineOptions): Promise<Driver> {
  const pool = typeof database === 'string' ? await createPool(database, options) : (database as Pool);
  const builder = createBuilder(new PostgresAdapter(), new PostgresQueryCompiler());
  const query = createQuery();
  pool.on('error', ignore);

  const runner = createRunner<QueryArrayResult>({
    size: pool.options?.max ?? defaultPoolSize,
    borrow: () => borrowFrom(pool, query),
    judge,
    schemaChange: {
      begin: [
        'begin isolation level read committed',
        "select pg_advisory_xact_lock(hashtext('doorward'))",
        `set local lock_timeout = ${lockTimeout}`,
      ],
      lockTimeout,
      isLockTimeout: (error) => ['55P03', '40P01'].includes(codeOf(error)),
      end: ['commit'],
    },
    logger: options.logger,
  });
  const all: Driver['all'] = async (statement, isUrgent) => (await runner.run(statement, isUrgent)).rows;

  async function close(): Promise<void> {
    runner.close();
    if (pool === database) pool.off('error', ignore);
    else await inTime(pool.end()).catch(ignore);
  }

  async function expectPrimary(): Promise<void> {
    const [[isReplica] = []] = await all({ sql: 'select pg_is_in_recovery()', parameters: [] }).catch((error) =>
      Promise.reject(unreachable('PostgreSQL', error, adviceFor)),
    );
    if (isReplica === 't')
      throw new SetupError('Option "database": this server is a replica. Doorward needs the primary.');
  }
  await expectPrimary().catch((error) => close().then(() => Promise.reject(error)));

  return {
    local: false,
    sql: builder,
    codecs,
    nullsLast: true,
    insertsInWith: true,
    epochNow: 'extract(epoch from clock_timestamp())',
    asList: (values) => sql`to_json(array[${sql.join(values.map((value) => sql`${value}::text`))}])`,
    lowerAscii: (text) => sql`lower(${text} collate "C")`,
    charLength: (text) => sql`char_length(${text})`,
    listIncludes: (column, item) => sql`${sql.id(column)} @> ${toJson([item])}::jsonb`,
    indexSuffix: ({ key }) => (key === 'id' ? '' : ' nulls first'),

    all,
    // Locking the rows makes the limit count only those that nobody else has just deleted.
    deleteSome: (table, where, most) =>
      sql`delete from ${sql.id(table)} where id = any(array(select id from ${sql.id(table)} where ${where} limit ${sql.lit(most)} for update))`.compile(
        builder,
      ),
    write: async (statement) => (await runner.run(statement)).rowCount ?? 0,
    add: async (...addition) => (await all(addReturning(builder, ...addition))).map(([sum]) => Number(sum))[0],

    async describe(table) {
      const parameters = [`"${table}"`];
      const columns = await all({
        sql: `select attname, format_type(atttypid, null), (select nullif(collname, 'C') from pg_collation where oid = attcollation)
          from pg_attribute where attrelid = to_regclass($1) and attnum > 0 and not attisdropped`,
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
    // The second is for a search_path with no schema that this role may use.
    lacksPrivilege: (error) => ['42501', '3F000'].includes(codeOf(error)),
    ...createExposure(all),
    close,
  };
}
