// The statements that guarded requests run. Each is written once.
import { type Expression, sql } from 'kysely';
import type { GetJoined, Stored } from '../contract.js';
import type { Driver, Row } from './driver.js';
import type { SqlColumn, Table } from './table.js';

export const maxLookUp = 256;

export const selected = ({ codec }: SqlColumn, column: Expression<unknown>) => codec.select?.(column) ?? column;

/** Makes what gives the rows that have any of some values in a column. Lists are padded to a power of two, to keep the statements few. */
export function createLookUp(
  driver: Driver,
  column: SqlColumn,
  write: (parameters: unknown[]) => string,
  isUrgent = false,
): (values: readonly unknown[]) => Promise<Row[]> {
  const texts = new Map<number, string>();

  function rowsWith(values: readonly unknown[]): Promise<Row[]> {
    const parameters = values.map(column.comparable);
    while (parameters.length & (parameters.length - 1)) parameters.push(parameters[0]);
    const text = texts.get(parameters.length) ?? write(parameters);
    texts.set(parameters.length, text);
    return driver.all({ sql: text, parameters, isFrequent: true }, isUrgent);
  }

  return async (values) => {
    const rows: Row[] = [];
    for (let start = 0; start < values.length; start += maxLookUp)
      rows.push(...(await rowsWith(values.slice(start, start + maxLookUp))));
    return rows;
  };
}

/** Columns with different collations cannot be compared, or not by an index. */
export function createJoin<R extends Stored, Other extends Stored>(
  driver: Driver,
  table: Table<R>,
  { key, reference }: { key: string; reference: string },
  other: Table<Other>,
): GetJoined<R, Other> | undefined {
  const [by, from, to] = [table.column(key), table.column(reference), other.column('id')];
  if (!from.isExact || !to.isExact) return undefined;

  const values = [
    ...table.columns.map((column) => selected(column, sql.id('one', column.name))),
    ...other.columns.map((column) => selected(column, sql.id('other', column.name))),
  ];
  const list = driver.asList?.(values);
  const columns = (list ? [list] : values).map((value, position) => sql`${value} as ${sql.id(`#${position}`)}`);
  const write = (parameters: unknown[]) =>
    sql`select ${sql.join(columns)} from ${sql.id(table.name)} as ${sql.id('one')}
      left join ${sql.id(other.name)} as ${sql.id('other')} on ${sql.id('other', to.name)} = ${sql.id('one', from.name)}
      where ${sql.id('one', by.compared)} in (${sql.join(parameters)})`.compile(driver.sql).sql;
  const lookUp = createLookUp(driver, by, write);

  // A table's first column is its id.
  const split = table.columns.length;
  return async (keys) =>
    (await lookUp(keys)).map((given) => {
      const row: Row = list ? JSON.parse(given[0] as string) : given;
      return [table.decode(row), row[split] === null ? null : other.decode(row.slice(split))];
    });
}
