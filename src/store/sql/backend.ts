import { type Compilable, sql } from 'kysely';
import { sleep } from '../../core/timers.js';
import { Duplicate, type FindOptions, type Sieve, type Stored, sieveSpan, type Where } from '../contract.js';
import type { Backend } from '../engine.js';
import type { Condition } from './conditions.js';
import { allOf, following, matching, sifting, unexpired } from './conditions.js';
import type { Driver, Statement } from './driver.js';
import { rethrowIfReferenced } from './driver.js';
import { createLookUp, maxLookUp, selected } from './look-ups.js';
import type { Table } from './table.js';

/** Below the least that any of the databases allows in one statement. */
const maxParameters = 30_000;

/** In batches, so that no statement outlasts its deadline, and none on SQLite holds the event loop for long. */
export async function deleteAll(
  driver: Driver,
  table: string,
  where: Condition,
  signal?: AbortSignal,
): Promise<number> {
  const batch = driver.local ? 100 : 2000;
  const statement = driver.deleteSome(table, where, batch);
  for (let total = 0; ; ) {
    const deleted = await driver.write(statement);
    total += deleted;
    if (deleted < batch || signal?.aborted) return total;
    // Leaves SQLite's one write lock to other processes for a moment.
    await sleep(1);
  }
}

export function createSqlBackend<R extends Stored>(table: Table<R>, driver: Driver, now: () => number): Backend<R> {
  const { name, expiry } = table;
  // The aliases are no column's name, so that ORDER BY means the columns themselves.
  const select = driver.sql
    .selectFrom(name)
    .select(table.columns.map((column, position) => sql`${selected(column, sql.id(column.name))}`.as(`#${position}`)));
  const lookUps = new Map<string, ReturnType<typeof createLookUp>>();

  function addLookUp(key: string) {
    const column = table.column(key);
    const write = (parameters: unknown[]) => select.where(column.compared, 'in', parameters).compile().sql;
    const lookUp = createLookUp(driver, column, write, table.isUrgent);
    lookUps.set(key, lookUp);
    return lookUp;
  }

  const inserts = new Map<string, string>();

  /** An import runs these by the thousand, so each is written once. They take a power of two of records, to keep them few. */
  function insertion(records: readonly R[]): Statement {
    const names = table.names();
    const shape = `${names.length}:${records.length}`;
    const blanks = () => Array(records.length).fill(Object.fromEntries(names.map((each) => [each, 0])));
    const text = inserts.get(shape) ?? driver.sql.insertInto(name).values(blanks()).compile().sql;
    inserts.set(shape, text);
    return { sql: text, parameters: table.valuesOf(records), isFrequent: records.length === 1 };
  }

  /** A write by id has the same plan whatever its values. */
  const writeOne = (query: Compilable) => driver.write({ ...query.compile(), isFrequent: true });

  const live = (where: Where<R>) =>
    allOf([matching(table, where, driver), ...(expiry ? [unexpired(expiry, now())] : [])]);

  async function findRange(where: Where<R>, options: FindOptions<R>, ...more: Condition[]): Promise<R[]> {
    let query = select.where(allOf([live(where), following(table, options), ...more]));
    for (const key of new Set([options.sort ?? 'id', 'id'])) {
      const nulls = driver.nullsLast && key !== 'id' ? (options.descending ? ' nulls last' : ' nulls first') : '';
      query = query.orderBy(
        sql`${sql.id(table.column(key).compared)} ${sql.raw((options.descending ? 'desc' : 'asc') + nulls)}`,
      );
    }
    if (options.limit !== undefined) query = query.limit(sql.lit(options.limit));
    return (await driver.all(query.compile())).map(table.decode);
  }

  async function sift(where: Where<R>, sieve: Sieve<R>, options: FindOptions<R>): Promise<R[]> {
    const { descending, limit } = options;
    const lastId = driver.sql
      .selectFrom(name)
      .select('id')
      .where(allOf([live(where), following(table, options)]))
      .orderBy('id', descending ? 'desc' : 'asc')
      .limit(sql.lit(1))
      .offset(sql.lit(sieveSpan - 1));
    const [last] = (await driver.all(select.where('id', '=', lastId).compile())).map(table.decode);
    const inSpan = following(table, { descending: !descending, after: last && { id: last.id, value: last.id } });
    const found = await findRange(where, options, inSpan, sifting(table, sieve, driver));
    return last && found.length !== limit ? [...found, last] : found;
  }

  return {
    async insert(records) {
      const refused: R[] = [];
      const most = maxParameters / table.names().length;
      for (let start = 0, size = 0; start < records.length; start += size) {
        size = 2 ** Math.floor(Math.log2(Math.min(most, records.length - start)));
        const batch = records.slice(start, start + size);
        await driver.write(insertion(batch)).catch((error) => {
          if (!Duplicate.is(error)) throw error;
          refused.push(...batch);
        });
      }
      return refused;
    },

    getMany: async (key, values) => (await (lookUps.get(key) ?? addLookUp(key))(values)).map(table.decode),

    async find(where, options = {}) {
      const { sort = 'id', descending, limit, after, sieve } = options;
      if (sieve) return sift(where, sieve, options);
      const records = await findRange(where, options);
      const nullsFollow =
        descending && sort !== 'id' && after && after.value !== null && records.length !== limit && !(sort in where);
      return nullsFollow
        ? [
            ...records,
            ...(await findRange(
              { ...where, [sort]: null },
              { sort, descending, limit: limit && limit - records.length },
            )),
          ]
        : records;
    },

    async count(where, options) {
      const rows = sql`${sql.id(name)} where ${live(where)}`;
      const counted = options ? sql`(select 1 as one from ${rows} limit ${sql.lit(options.atMost)}) as counted` : rows;
      return Number((await driver.all(sql`select count(*) from ${counted}`.compile(driver.sql)))[0]?.[0]);
    },

    update: async (where, changes) =>
      (await writeOne(driver.sql.updateTable(name).set(table.encode(changes)).where(live(where)))) > 0,
    async updateEach(ids, changes) {
      const update = driver.sql.updateTable(name).set(table.encode(changes));
      for (let start = 0; start < ids.length; start += maxLookUp)
        await driver.write(update.where('id', 'in', ids.slice(start, start + maxLookUp)).compile());
    },

    add: async (id, key, amount) => driver.add(name, table.column(key).name, amount, live({ id } as Where<R>)),
    async delete(where) {
      const condition = matching(table, where, driver);
      const deleting =
        typeof where.id === 'string'
          ? writeOne(driver.sql.deleteFrom(name).where(condition))
          : deleteAll(driver, name, condition);
      return deleting.catch(rethrowIfReferenced(driver));
    },
  };
}
