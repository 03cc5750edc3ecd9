import { MysqlAdapter, MysqlQueryCompiler, sql } from 'kysely';
import type { Pool, ResultSetHeader } from 'mysql2/promise';
import { SetupError } from '../../core/errors.js';
import { fromJson, toJson } from '../../core/json.js';
import { maxIndexedLength } from '../contract.js';
import { codeOf, inTime, loadDriver, patience, unreachable } from '../engine.js';
import { createBuilder, type Driver, existingOf, type Row, same } from './driver.js';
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

const judge: PoolRules<unknown>['judge'] = (error) => {
  const code = codeOf(error);
  if (code === 'ER_DUP_ENTRY') return 'duplicate';
  if (code === 'ER_LOCK_DEADLOCK' || code === 'ER_CHECKREAD') return 'retry';
  return error instanceof Error && 'sqlState' in error && /^(22|23|42)/.test(String(error.sqlState))
    ? 'refused'
    : 'unavailable';
};

async function poolOf(database: string | object): Promise<Pool> {
  if (typeof database !== 'string')
    return 'promise' in database ? (database as { promise(): Pool }).promise() : (database as Pool);
  const { default: mysql } = await loadDriver('mysql2', () => import('mysql2/promise'));
  return mysql.createPool({
    uri: database.replace(/^mariadb:/i, 'mysql:'),
    connectTimeout: patience,
    maxPreparedStatements: 200,
    enableKeepAlive: true,
  });
}

export async function openMysql(database: string | object): Promise<Driver> {
  const pool = await poolOf(database);
  const borrowed = typeof database !== 'string';
  const builder = createBuilder(new MysqlAdapter(), new MysqlQueryCompiler());
  // Sets aside whatever the application has told its pool about results.
  const reading = {
    rowsAsArray: true,
    nestTables: false,
    ...(borrowed && { typeCast: (_field: unknown, next: () => unknown) => next() }),
  };

  const runner = createRunner<unknown>({
    judge,
    lock: { take: ["do get_lock('doorward', 86400)"], commit: "do release_lock('doorward')" },
    async borrow() {
      const connection = await pool.getConnection();
      return {
        // Prepared on the server, so that no value is ever escaped into a statement.
        run: async ({ sql, parameters }) =>
          (
            await (parameters.length > 0
              ? connection.execute({ sql, ...reading }, parameters as string[])
              : connection.query({ sql, ...reading }))
          )[0],
        giveBack: (broken) => (broken ? connection.destroy() : connection.release()),
      };
    },
  });
  const all: Driver['all'] = (statement) => runner.run(statement) as Promise<Row[]>;

  async function close(): Promise<void> {
    runner.close();
    if (!borrowed) await inTime(pool.end()).catch(() => {});
  }

  async function findCollation(): Promise<string> {
    const text =
      'select collation_name, @@character_set_connection, database(), @@autocommit from information_schema.collations where collation_name in (?, ?)';
    const [[collation, charset, name, autocommit] = []] = await all({ sql: text, parameters: collations }).catch(
      (error) => Promise.reject(unreachable('MySQL', error)),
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
    listIncludes: (column, item) => sql`json_contains(${sql.id(column)}, ${toJson(item)})`,
    // A column from before it was indexed is long text, of which an index can hold only the start.
    indexSuffix: (_column, found) => (found === 'MEDIUMTEXT' ? `(${maxIndexedLength})` : ''),

    all,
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
        sql: `select cast(column_name as char), cast(data_type as char) ${from('columns')}`,
        parameters: [table],
      });
      const indexes = await all({ sql: `select cast(index_name as char) ${from('statistics')}`, parameters: [table] });
      return existingOf(columns, indexes, (name) => name.toLowerCase());
    },
    exclusively: runner.exclusively,
    rehearse: runner.rehearse,
    violatesForeignKey: (error) => codeOf(error).startsWith('ER_ROW_IS_REFERENCED'),
    close,
  };
}
