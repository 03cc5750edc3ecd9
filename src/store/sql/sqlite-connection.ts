import { existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type Libsql from 'libsql';
import { makePrivateFolder } from '../../core/data-folder.js';
import { SetupError } from '../../core/errors.js';
import { Duplicate } from '../contract.js';
import { codeOf, patience, unavailable } from '../engine.js';
import type { Driver, Statement } from './driver.js';

type Use<T> = (prepared: Libsql.Statement<unknown[]>) => T;

export interface Connection {
  read<T>(sql: string, use: Use<T>): Promise<T>;
  write<T>(sql: string, use: Use<T>): Promise<T>;
  rehearse: Driver['rehearse'];
  /** For start-up only: there is one connection, so whatever runs meanwhile joins the transaction. */
  transaction(work: () => Promise<void>): Promise<void>;
  close(): void;
}

/** How long start-up waits for another process's lock. */
const startUpPatience = 60_000;
const maxPrepared = 200;

export async function connect(path: string): Promise<Connection> {
  const db = await open(path);
  const prepared = new Map<string, Libsql.Statement<unknown[]>>();
  let closed = false;

  function run<T>(sql: string, use: Use<T>): T {
    let statement = prepared.get(sql);
    if (!statement) {
      if (prepared.size >= maxPrepared) prepared.clear();
      statement = db.prepare(sql);
      if (statement.columns().length > 0) statement.raw();
      prepared.set(sql, statement);
    }
    try {
      return use(statement);
    } catch (error) {
      // libsql does not reset a statement that failed: it would run again with its old parameters.
      prepared.delete(sql);
      throw error;
    }
  }

  /** An explicit transaction, because libsql does not report every failure of an implicit commit. */
  function runAndCommit<T>(sql: string, use: Use<T>): T {
    if (db.inTransaction) return run(sql, use);
    db.exec('begin immediate');
    try {
      const result = run(sql, use);
      db.exec('commit');
      return result;
    } finally {
      if (db.inTransaction) db.exec('rollback');
    }
  }

  /** Only a commit checks a deferred foreign key, so the rows that would break one are counted. */
  function countDeferredViolations(): number {
    const sql = `select count(*) from sqlite_master as each, pragma_foreign_key_check(each.name)
      where each.type = 'table' and each.sql like '%initially%deferred%'`;
    return run(sql, (statement) => (statement.all([]) as [number][])[0]?.[0] ?? 0);
  }

  function runAndRollBack(statements: readonly Statement[]): void {
    db.exec('begin immediate');
    try {
      const violations = countDeferredViolations();
      for (const { sql, parameters } of statements) run(sql, (statement) => statement.run(parameters));
      if (countDeferredViolations() > violations)
        throw Object.assign(new Error('FOREIGN KEY constraint failed'), { code: 'SQLITE_CONSTRAINT_FOREIGNKEY' });
    } finally {
      if (db.inTransaction) db.exec('rollback');
    }
  }

  async function operate<T>(operation: () => T, wait = patience): Promise<T> {
    try {
      return await whenFree(() => {
        if (closed) throw new Error('The database has been closed.');
        return operation();
      }, wait);
    } catch (error) {
      const code = codeOf(error);
      if (/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY)/.test(code)) throw new Duplicate();
      if (code.startsWith('SQLITE_CONSTRAINT')) throw error;
      throw unavailable(error);
    }
  }

  return {
    read: (sql, use) => operate(() => run(sql, use)),
    write: (sql, use) => operate(() => runAndCommit(sql, use)),
    rehearse: (statements) => operate(() => runAndRollBack(statements)),

    async transaction(work) {
      await operate(() => db.exec('begin immediate'), startUpPatience);
      try {
        await work();
        await operate(() => db.exec('commit'));
      } finally {
        if (db.inTransaction) db.exec('rollback');
      }
    },
    close() {
      if (closed) return;
      closed = true;
      prepared.clear();
      try {
        // libsql lets go of the file only when its statements are collected, so the log is folded in here.
        db.exec('pragma wal_checkpoint(truncate)');
      } finally {
        db.close();
      }
    },
  };
}

async function open(path: string): Promise<Libsql.Database> {
  const { default: Database } = await import('libsql');
  try {
    if (path !== ':memory:') createPrivately(path);
    const db = new Database(path);
    await whenFree(() => db.exec('pragma journal_mode = wal'), startUpPatience);
    // A revocation that was acknowledged must survive a power cut too, and what is erased must leave the file.
    db.exec('pragma synchronous = full; pragma secure_delete = on; pragma foreign_keys = on');
    // 16 MiB. With the default of 2, a batch of inserts into a large table does not fit.
    db.exec('pragma cache_size = -16384');
    return db;
  } catch (error) {
    throw new SetupError(`The SQLite database ${path} cannot be opened: ${(error as Error).message}`, { cause: error });
  }
}

/** SQLite gives its log files the permissions of the database. */
function createPrivately(path: string): void {
  makePrivateFolder(dirname(path));
  try {
    // Only a new file may be opened here: closing one would drop every lock that this process holds on it.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (!existsSync(path)) throw error;
  }
}

/** Waits for another process's lock on a timer. SQLite's own busy timeout would stop the event loop. */
async function whenFree<T>(operation: () => T, wait: number): Promise<T> {
  let deadline: number | undefined;
  for (let pause = 1; ; pause = Math.min(pause * 2, 16)) {
    try {
      return operation();
    } catch (error) {
      deadline ??= performance.now() + wait;
      if (!codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
    }
    await sleep(pause * (0.5 + Math.random()));
  }
}
