import { MysqlAdapter, MysqlQueryCompiler, sql } from 'kysely';
import type { ResultSetHeader } from 'mysql2/promise';
import { isError } from '../../core/built-ins.js';
import { SetupError } from '../../core/errors.js';
import { fromJson, toJson } from '../../core/json.js';
import { maxIndexedLength } from '../contract.js';
import type { EngineOptions } from '../engine.js';
import { codeOf, inTime, unreachable } from '../failures.js';
import { createBuilder, type Driver, existingOf, type Row, same } from './driver.js';
import { adviceFor, borrowFrom, keyAdvice, poolOf, sizeOf } from './mysql-pool.js';
import { createRunner, type PoolRules } from './pool.js';

/** MariaDB's and MySQL's collation that compares by code point. The plain `utf8mb4_bin` ignores spaces at the end. */
const collations = ['utf8mb4_nopad_bin', 'utf8mb4_0900_bin'];

function codecsFor(collation: string): Driver['codecs'] {
  const exact = `character set utf8mb4 collate ${collation}`;
  return {
    text: {
      sqlTypes: ['VARCHAR', 'MEDIUMTEXT'],
      declare: (indexed) => `${indexed ? `varchar(${maxIndexedLength})` : 'mediumtext'} ${exact}`,
      encode: same,
      decode: same,
    },
    integer: { sqlTypes: ['BIGINT', 'DOUBLE'], encode: same, decode: Number },
    number: { sqlTypes: ['DOUBLE'], encode: same, decode: same },
    boolean: { sqlTypes: ['TINYINT'], declare: () => 'boolean', encode: Number, decode: Boolean },
    // DATETIME has no zone. It holds UTC, and travels as text so that no driver's setting shifts it.
    time: {
      sqlTypes: ['DATETIME'],
      declare: () => 'datetime(3)',
      select: (column) => sql`cast(${column} as char)`,
      encode: (time) => (time as Date).toISOString().slice(0, -1).replace('T', ' '),
      decode: (text) => new Date(`${String(text).replace(' ', 'T')}Z`),
    },
    // The two servers' JSON types differ; their JSON functions both read text.
    json: {
      sqlTypes: ['LONGTEXT'],
      declare: () => `longtext ${exact}`,
      encode: toJson,
      decode: (text) => fromJson(text as string),
    },
  };
}

/** These have the SQLSTATE of a wrong statement, but pass when the server has room again. */
const serversLimits = ['ER_USER_LIMIT_REACHED', 'ER_TOO_MANY_USER_CONNECTIONS', 'ER_MAX_PREPARED_STMT_COUNT_REACHED'];

const judge: PoolRules<unknown>['judge'] = (error) => {
  const code = codeOf(error);
  if (code === 'ER_DUP_ENTRY') return 'duplicate';
  if (code === 'ER_LOCK_DEADLOCK' || code === 'ER_CHECKREAD') return 'retry';
  if (serversLimits.includes(code)) return 'unavailable';
  return isError(error) && 'sqlState' in error && /^(22|23|42)/.test(String(error.sqlState))
    ? 'refused'
    : 'unavailable';
};

export async function openMysql(database: string | object, options: EngineOptions): Promise<Driver> {
  const pool = await poolOf(database, options);
  const borrowed = typeof database !== 'string';
  const builder = createBuilder(new MysqlAdapter(), new MysqlQueryCompiler());

  const runner = createRunner<unknown>({
    size: sizeOf(pool),
    borrow: () => borrowFrom(pool, borrowed),
    judge,
    schemaChange: {
      begin: ["do get_lock('doorward', 86400)", 'set session lock_wait_timeout = 1'],
      lockTimeout: 1000,
      isLockTimeout: (error) => codeOf(error) === 'ER_LOCK_WAIT_TIMEOUT',
      end: ['set session lock_wait_timeout = default', "do release_lock('doorward')"],
    },
    logger: options.logger,
  });
  const all: Driver['all'] = (statement, isUrgent) => runner.run(statement, isUrgent) as Promise<Row[]>;

  async function close(): Promise<void> {
    runner.close();
    if (!borrowed) await inTime(pool.end()).catch(() => {});
  }

  async function findCollation(): Promise<string> {
    const text =
      'select collation_name, @@character_set_connection, database(), @@autocommit from information_schema.collations where collation_name in (?, ?)';
    const [[collation, charset, name, autocommit] = []] = await all({ sql: text, parameters: collations }).catch(
      (error) => Promise.reject(unreachable('MySQL', error, adviceFor)),
    );
    if (!collation) throw new SetupError('Doorward needs MySQL 8.0.17 or MariaDB 10.3, or later.');
    if (!name)
      throw new SetupError('Option "database": it names no database, as the end of mysql://user@host/app does.');
    if (charset !== 'utf8mb4' || !Number(autocommit))
      throw new SetupError('Option "database": the connections must use utf8mb4 and autocommit.');
    return String(collation);
  }

  const collation = await findCollation().catch((error) => close().then(() => Promise.reject(error)));

  return {
    local: false,
    sql: builder,
    codecs: codecsFor(collation),
    nullsLast: false,
    epochNow: 'unix_timestamp()',
    lowerAscii: (text) => sql`lower(${text})`,
    charLength: (text) => sql`char_length(${text})`,
    listIncludes: (column, item) => sql`json_contains(${sql.id(column)}, ${toJson(item)})`,
    // A column from before it was indexed is long text, of which an index can hold only the start.
    indexSuffix: (_column, found) => (found === 'MEDIUMTEXT' ? `(${maxIndexedLength})` : ''),

    all,
    deleteSome: (table, where, most) =>
      sql`delete from ${sql.id(table)} where ${where} limit ${sql.lit(most)}`.compile(builder),

    async write(statement) {
      const { info, affectedRows } = (await runner.run(statement)) as ResultSetHeader;
      // Without the FOUND_ROWS flag, a row that matched and stayed the same does not count as affected.
      return Number(/^Rows matched: (\d+)/.exec(info ?? '')?.[1] ?? affectedRows);
    },
    async add(table, column, amount, where) {
      const statement = builder
        .updateTable(table)
        .set({ [column]: sql`last_insert_id(${sql.id(column)} + ${amount})` })
        .where(where)
        .compile();
      const { affectedRows, insertId } = (await runner.run(statement)) as ResultSetHeader;
      return affectedRows > 0 ? Number(insertId) : undefined;
    },

    async describe(table) {
      const from = (view: string) =>
        `from information_schema.${view} where table_schema = database() and table_name = ?`;
      const columns = await all({
        sql: `select cast(column_name as char), cast(data_type as char), nullif(cast(collation_name as char), '${collation}') ${from('columns')}`,
        parameters: [table],
      });
      const indexes = await all({ sql: `select cast(index_name as char) ${from('statistics')}`, parameters: [table] });
      return existingOf(columns, indexes, (name) => name.toLowerCase());
    },
    exclusively: runner.exclusively,
    rehearse: runner.rehearse,
    violatesForeignKey: (error) => codeOf(error).startsWith('ER_ROW_IS_REFERENCED'),
    lacksPrivilege: (error) => ['ER_TABLEACCESS_DENIED_ERROR', 'ER_DBACCESS_DENIED_ERROR'].includes(codeOf(error)),

    async review() {
      const { ssl, socketPath, allowPublicKeyRetrieval, serverPublicKey } =
        Object(pool.pool?.config).connectionConfig ?? {};
      if (ssl || socketPath || allowPublicKeyRetrieval || serverPublicKey || collation !== 'utf8mb4_0900_bin')
        return [];
      const what =
        'The connection to MySQL has no TLS. With caching_sha2_password, it may be refused after the server’s next restart.';
      return [{ level: 'warning', what, advice: keyAdvice }];
    },

    close,
  };
}
