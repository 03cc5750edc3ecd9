import { SetupError } from '../core/errors.js';
import { createCollection, isUnexpired } from './collection.js';
import type { Column, ColumnType, Note, Readable, Scalar } from './contract.js';
import { type Collection, type CollectionSpec, formatVersion, type Store, type Stored } from './contract.js';
import { columnsOf, type Engine, type EngineOptions, type Step, tableOf, twinOf } from './engine.js';
import { type RedisEngine, settleHome } from './home.js';
import { joinInTurn } from './join.js';
import { observed } from './observed.js';
import { insertIfNew } from './revise.js';

/** A database, with Redis beside it for what is volatile if there is one. */
export function createStore(
  engine: Engine,
  redis: RedisEngine | undefined,
  { prefix, now, observe }: EngineOptions,
): Store {
  const tables = new Set<string>();
  const byName = new Map<string, { spec: CollectionSpec<Stored>; collection: unknown }>();
  const volatile: Pick<Collection<Stored>, 'delete'>[] = [];

  function collection<R extends Stored>(spec: CollectionSpec<R>): Collection<R> {
    const table = tableOf(spec, prefix);
    if (tables.has(table.toLowerCase()))
      throw new SetupError(`Doorward needs the table ${table} for itself. Choose another "usersTable".`);
    tables.add(table.toLowerCase());
    const backend = ((spec.volatile && redis) || engine).declare(spec);
    const made = createCollection(spec, observe ? observed(spec.name, backend, observe) : backend, now);
    if (spec.volatile) volatile.push(made as Collection<Stored>);
    byName.set(spec.name, { spec: spec as CollectionSpec<Stored>, collection: made });
    return made;
  }

  const declared = <R extends Stored>({ name }: CollectionSpec<R> | { name: string }) =>
    byName.get(name)?.collection as Collection<R> | undefined;

  /** The declaration of a collection that is in the database itself. */
  function specOf<R extends Stored>({ name = '' }: Partial<Readable<R>>): CollectionSpec<R> | undefined {
    const spec = byName.get(name)?.spec as CollectionSpec<R> | undefined;
    return spec?.volatile && redis ? undefined : spec;
  }

  const join: Store['join'] = (first, on, second) => {
    function choose() {
      const [spec, other] = [specOf(first), specOf(second)];
      const atOnce = spec && other && engine.join?.(spec, on, other);
      if (!spec || !atOnce) return joinInTurn(first, on, second);
      return async (values: readonly Scalar[]) => {
        const pairs = await (observe ? observe(spec.name, 'get', () => atOnce(values)) : atOnce(values));
        return pairs.filter(([record]) => isUnexpired(spec, record, now()));
      };
    }
    let chosen: ReturnType<typeof choose> | undefined;
    return (values) => {
      chosen ??= choose();
      return chosen(values);
    };
  };

  const insertTogether: Store['insertTogether'] = async (insertions) => {
    const rows = insertions.flatMap(({ collection, record }) => {
      const spec = specOf(collection);
      return spec ? { name: spec.name, table: tableOf(spec, prefix), record } : [];
    });
    const { insertTogether: insert } = engine;
    if (!insert || !rows[0] || rows.length < insertions.length) return false;
    return observe ? observe(rows[0].name, 'insert', () => insert(rows)) : insert(rows);
  };

  async function undeclared(name: string): Promise<string[]> {
    const spec = byName.get(name)?.spec as CollectionSpec<Stored>;
    // A dotted name is nested in MongoDB, and has underscores in SQL.
    const known = columnsOf(spec)
      .flatMap((column) => [column.name, twinOf(column.name)])
      .flatMap((each) => [each.replaceAll('.', '_'), each.replace(/\..*/, '')])
      .map((each) => each.toLowerCase());
    return (await engine.columnsIn(tableOf(spec, prefix))).filter((column) => !known.includes(column.toLowerCase()));
  }

  const notes = collection<Note>({ name: 'meta', columns: { value: 'text' } });

  async function plan(): Promise<Step[]> {
    const format = (await engine.has(`${prefix}meta`)) && (await notes.get('id', 'format'));
    if (format && !(Number(format.value) <= formatVersion)) {
      throw new SetupError(
        `The database is in format ${format.value}, which is newer than this Doorward's format ${formatVersion}. Upgrade Doorward.`,
      );
    }
    const steps = await engine.plan();
    for (const step of steps) await step.check?.();
    return steps;
  }

  /** They do not count as declared: their feature is off in this process. */
  const leftBehind = new Map<string, unknown>();

  async function found<R extends Stored>(spec: CollectionSpec<R>): Promise<Collection<R> | undefined> {
    const known = () => declared(spec) ?? (leftBehind.get(spec.name) as Collection<R> | undefined);
    const certain = Object.entries<ColumnType | Column>(spec.columns).filter(
      ([, column]) => !Object(column).mayBeMissing,
    );
    const earliest = { ...spec, columns: Object.fromEntries(certain) } as CollectionSpec<R>;
    // That there is none is never remembered, since another process may switch the feature on.
    if (known() || !(await engine.hasMade(earliest))) return known();
    // An export must not leave the later columns behind, where the table has them.
    const present = certain.length < Object.keys(spec.columns).length && (await engine.hasMade(spec)) ? spec : earliest;
    if (!known()) leftBehind.set(spec.name, createCollection(present, engine.declare(present), now));
    return known();
  }

  let mayMigrate = false;
  const making = new Map<string, Promise<void>>();

  async function make<R extends Stored>(spec: CollectionSpec<R>): Promise<void> {
    // A table of that name that is not Doorward's is the application's own.
    if ((await found(spec)) || !mayMigrate || (await engine.columnsIn(tableOf(spec, prefix))).length > 0) return;
    const backend = engine.declare(spec);
    const apply = async () => applyAll(await plan());
    // SQLite's lock is a transaction, which the requests of a running server would join.
    await (engine.local ? apply() : engine.exclusively(apply));
    leftBehind.set(spec.name, createCollection(spec, backend, now));
  }

  async function made<R extends Stored>(spec: CollectionSpec<R>): Promise<Collection<R> | undefined> {
    if (!making.has(spec.name))
      making.set(
        spec.name,
        make(spec).finally(() => making.delete(spec.name)),
      );
    await making.get(spec.name);
    return found(spec);
  }

  return {
    collection,
    declared,
    found,
    made,
    join,
    insertTogether,
    undeclared,
    plan,
    exists: () => engine.hasMade({ name: 'meta', columns: {} }).then(async (has) => has && (await notes.count({})) > 0),
    notes,
    local: engine.local,
    split: redis !== undefined,
    newId: engine.newId,
    time: engine.time,

    rehearseDeletion: (records) =>
      engine.rehearseDeletion(
        records.map(({ collection: { name }, id }) => ({
          table: tableOf(byName.get(name)?.spec ?? { name, columns: {} }, prefix),
          id,
        })),
      ),

    async prepare({ migrate, moveSessions = false }) {
      mayMigrate = migrate;
      const steps = await plan();
      if (steps.length > 0 && !migrate) {
        const more = steps.length > 1 ? ` and ${steps.length - 1} more` : '';
        throw new SetupError(
          `The schema is behind, and "migrate" is false: the database lacks ${steps[0]?.lacking}${more}. Run "doorward migrate".`,
        );
      }
      // Another process may have done the work meanwhile, so the plan is made again under the lock.
      if (steps.length > 0) await engine.exclusively(async () => applyAll(await plan()));
      await engine.fillTwins();
      if (!(await notes.get('id', 'format'))) await insertIfNew(notes, { id: 'format', value: String(formatVersion) });
      await redis?.expectAccess();
      await settleHome(notes, redis, moveSessions && volatile);
    },

    sweep: async (signal) => void (await Promise.all([engine.sweep(signal), redis?.sweep(signal)])),
    review: async () => (await Promise.all([engine.review(), redis?.review() ?? []])).flat(),
    ping: async () => void (await Promise.all([engine.ping(), redis?.ping()])),
    close: async () => void (await Promise.all([engine.close(), redis?.close()])),
  };
}

async function applyAll(steps: readonly Step[]): Promise<void> {
  for (const step of steps) await step.apply();
}
