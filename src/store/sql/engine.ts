import { v7 as uuid } from 'uuid';
import { Match, type Stored } from '../contract.js';
import { columnsOf, type Engine, type EngineOptions, type Step, tableOf } from '../engine.js';
import { createSqlBackend, deleteAll } from './backend.js';
import { matching } from './conditions.js';
import { fillTwin } from './data.js';
import type { Driver } from './driver.js';
import { rethrowIfReferenced } from './driver.js';
import { createInsertTogether } from './insert-together.js';
import { createJoin } from './look-ups.js';
import { planTable } from './schema.js';
import { defineTable, type Table } from './table.js';

/** The one engine for SQLite, PostgreSQL and MySQL. */
export function createSqlEngine(driver: Driver, { prefix, now }: EngineOptions): Engine {
  const tables: Table[] = [];
  const tableNamed = <R extends Stored>(name: string) => tables.find((table) => table.name === name) as Table<R>;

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
    ping: async () => void (await driver.all({ sql: 'select 1', parameters: [] }, true)),
    time: async () => Number((await driver.all({ sql: `select ${driver.epochNow}`, parameters: [] }))[0]?.[0]) * 1000,

    declare(spec) {
      const table = defineTable(spec, prefix, driver);
      tables.push(table as Table);
      return createSqlBackend(table, driver, now);
    },
    join: (spec, on, other) =>
      createJoin(driver, tableNamed(tableOf(spec, prefix)), on, tableNamed(tableOf(other, prefix))),
    insertTogether: driver.insertsInWith ? createInsertTogether(driver, tableNamed) : undefined,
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
    async sweep(signal) {
      for (const table of tables) {
        if (!table.expiry || signal?.aborted) continue;
        const expired = matching(table, { [table.expiry.key]: new Match({ upTo: new Date(now()) }) }, driver);
        await deleteAll(driver, table.name, expired, signal);
      }
    },

    review: async () => driver.review?.(tables.map(({ name }) => name)) ?? [],
  };
}
