import { sql } from 'kysely';
import { AuthError } from '../../core/errors.js';
import type { Engine } from '../engine.js';
import type { Driver } from './driver.js';
import type { Table } from './table.js';

/** One statement is atomic, however many insertions its WITH clause has. */
export function createInsertTogether(driver: Driver, tableNamed: (name: string) => Table): Engine['insertTogether'] {
  const texts = new Map<string, string>();

  function write(tables: readonly Table[]): string {
    const parts = tables.map((table, position) => {
      const blanks = Object.fromEntries(table.names().map((name) => [name, 0]));
      return sql`${sql.id(`#${position}`)} as (${sql`${driver.sql.insertInto(table.name).values(blanks)}`})`;
    });
    return sql`with ${sql.join(parts)} select`.compile(driver.sql).sql;
  }

  return async (rows) => {
    const shape = rows.map(({ table }) => table).join();
    const text = texts.get(shape) ?? write(rows.map(({ table }) => tableNamed(table)));
    texts.set(shape, text);

    const parameters = rows.flatMap(({ table, record }) => tableNamed(table).valuesOf([record]));
    try {
      await driver.write({ sql: text, parameters, isFrequent: true });
      return true;
    } catch (error) {
      // With no answer, the records may have been stored. Any other error has stored none.
      if (AuthError.is(error)) throw error;
      return false;
    }
  };
}
