import { sql } from 'kysely';
import { SetupError } from '../../core/errors.js';
import { Duplicate } from '../contract.js';
import { duplicated, retyped, type Step, twinOf } from '../engine.js';
import { causeOf, notPermitted } from '../failures.js';
import { indexName } from '../index-name.js';
import { hasDuplicates } from './data.js';
import type { Driver, Existing, Statement } from './driver.js';
import type { SqlColumn, Table } from './table.js';

/** What would bring a table up to its declaration. */
export async function planTable(table: Table, driver: Driver): Promise<Step[]> {
  const existing = await driver.describe(table.name);
  for (const column of table.columns) column.isExact = !existing?.hasOtherCollation(column.name);
  const step = (lacking: string, statement: Statement): Step => ({
    lacking,
    sql: statement.sql,
    apply: () =>
      driver
        .write(statement)
        .catch((error) =>
          Promise.reject(driver.lacksPrivilege?.(causeOf(error)) ? notPermitted(lacking, error) : error),
        ),
  });

  /** A column and its twin, each with its type. */
  function declarationsOf(column: SqlColumn): [string, string][] {
    const indexed = column.key === 'id' || table.indexes.some((index) => index.columns.includes(column));
    const type = column.codec.declare?.(indexed) ?? column.codec.sqlTypes[0];
    return [column.name, ...(column.twin ? [column.twin] : [])].map((name) => [name, type]);
  }

  function createTable(): Step {
    let create = driver.sql.schema.createTable(table.name);
    for (const [name, type] of table.columns.flatMap(declarationsOf)) {
      create = create.addColumn(name, sql.raw(type), (column) =>
        name === 'id' ? column.primaryKey().notNull() : column,
      );
    }
    return step(`the table ${table.name}`, create.compile());
  }

  function addColumns(found: Existing): Step[] {
    for (const column of table.columns) adopt(table, column, found);
    return table.columns
      .flatMap(declarationsOf)
      .filter(([name]) => found.typeOf(name) === undefined)
      .map(([name, type]) =>
        step(
          `the column ${table.name}.${name}`,
          driver.sql.schema.alterTable(table.name).addColumn(name, sql.raw(type)).compile(),
        ),
      );
  }

  function addIndex({ columns, unique }: Table['indexes'][number]): Step[] {
    const name = indexName(
      table.name,
      columns.map((column) => column.compared),
      unique,
    );
    if (existing?.hasIndex(name)) return [];
    const parts = columns.map(
      (column) =>
        sql`${sql.id(column.compared)}${sql.raw(driver.indexSuffix(column, existing?.typeOf(column.compared)))}`,
    );
    const statement =
      sql`create ${sql.raw(unique ? 'unique index' : 'index')} ${sql.id(name)} on ${sql.id(table.name)} (${sql.join(parts)})`.compile(
        driver.sql,
      );
    const refuse = () => duplicated(table.name, columns);
    // A column that is only now being added holds nothing that could conflict.
    const holdsData = unique && existing && columns.every((column) => existing.typeOf(column.name));
    const making = step(`the index ${name}`, statement);
    return [
      {
        ...making,
        async check() {
          if (holdsData && (await hasDuplicates(table, columns, driver))) throw refuse();
        },
        apply: () => making.apply().catch((error) => Promise.reject(Duplicate.is(error) ? refuse() : error)),
      },
    ];
  }

  const protection = await driver.protection?.(table.name, !!existing);
  return [
    ...(existing ? addColumns(existing) : [createTable()]),
    ...(protection ? [step(`row security on ${table.name}`, protection)] : []),
    ...table.indexes.flatMap(addIndex),
  ];
}

/** Checks that a column that exists can serve, and takes over a twin that it has from an earlier declaration. */
function adopt(table: Table, column: SqlColumn, existing: Existing): void {
  const found = existing.typeOf(column.name);
  if (found === undefined && column.key === 'id') {
    throw new SetupError(
      `The table ${table.name} exists and has no "id" column. Choose another "prefix" or "usersTable".`,
    );
  }
  const { sqlTypes } = column.codec;
  if (found !== undefined && !sqlTypes.includes(found))
    throw retyped(column.key, sqlTypes[0], `${table.name}.${column.name}`, found);
  const twin = twinOf(column.name);
  if (existing.typeOf(twin) !== undefined && !table.columns.some((other) => other.name === twin)) column.twin = twin;
}
