import { setImmediate as breathe } from 'node:timers/promises';
import { sql } from 'kysely';
import { v7 as uuid } from 'uuid';
import { Match } from '../contract.js';
import { columnsOf, type Engine, type EngineOptions, type Step, tableOf } from '../engine.js';
import { createSqlBackend } from './backend.js';
import { matching } from './conditions.js';
import { fillTwin } from './data.js';
import type { Driver } from './driver.js';
import { rethrowIfReferenced } from './driver.js';
import { planTable } from './schema.js';
import { defineTable, type Table } from './table.js';

const sweepBatch = 500;

/** The one engine for SQLite, PostgreSQL and MySQL. */
export function createSqlEngine(driver: Driver, { prefix, now }: EngineOptions): Engine {
  const tables: Table[] = [];

  /** In small batches, so that neither this process nor another waits long for the database. */
  async function sweepTable(table: Table, expiry: string): Promise<void> {
    const expired = matching(table, { [expiry]: new Match({ upTo: new Date(now()) }) }, driver);
    const batch = driver.sql.selectFrom(table.name).select('id').where(expired).limit(sql.lit(sweepBatch)).compile();
    for (let rows = await driver.all(batch); rows.length > 0; rows = await driver.all(batch)) {
      await driver.write(driver.sql.deleteFrom(table.name).where(expired).where('id', 'in', rows.flat()).compile());
      await breathe();
    }
  }

  return {
    local: driver.local,
    exclusively: driver.exclusively,
    close: driver.close,
    newId: () => uuid(),
    has: async (table) => (await driver.describe(table)) !== null,
    async hasMade(spec) {
      const columns = (await driver.describe(tableOf(spec, prefix)))?.columns.map((name) => name.toLowerCase());
      return !!columns && columnsOf(spec).every(({ name }) => columns.includes(name.toLowerCase()));
    },
    columnsIn: async (table) => (await driver.describe(table))?.columns ?? [],
    ping: async () => void (await driver.all({ sql: 'select 1', parameters: [] })),
    time: async () => Number((await driver.all({ sql: `select ${driver.epochNow}`, parameters: [] }))[0]?.[0]) * 1000,

    declare(spec) {
      const table = defineTable(spec, prefix, driver);
      tables.push(table as Table);
      return createSqlBackend(table, driver, now);
    },
    rehearseDeletion: (rows) =>
      driver
        .rehearse(rows.map(({ table, id }) => driver.sql.deleteFrom(table).where('id', '=', id).compile()))
        .catch(rethrowIfReferenced(driver)),

    async plan() {
      const steps: Step[] = [];
      for (const table of tables) steps.push(...(await planTable(table, driver)));
      return steps;
    },
    async fillTwins() {
      for (const table of tables)
        for (const column of table.columns) if (column.caseless) await fillTwin(table, column, driver);
    },
    async sweep() {
      for (const table of tables) if (table.expiry) await sweepTable(table, table.expiry.key);
    },
  };
}
