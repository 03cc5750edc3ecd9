import { existsSync, readdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { MongoClient } from 'mongodb';
import mysql from 'mysql2/promise';
import pg from 'pg';

// How each kind of database server is found, set up, started and asked whether it is up.

const debianPostgres = existsSync('/usr/lib/postgresql')
  ? readdirSync('/usr/lib/postgresql').map((version) => `/usr/lib/postgresql/${version}/bin/postgres`)
  : [];

/** What MySQL and MariaDB have in common, around the flags that each has for itself. */
const likeMysql = (ownFlags) => ({
  args: (folder, port) => [
    '--no-defaults',
    `--user=${userInfo().username}`,
    `--datadir=${folder}`,
    `--socket=${folder}/socket`,
    `--port=${port}`,
    '--bind-address=127.0.0.1',
    '--innodb-flush-log-at-trx-commit=2',
    '--innodb-file-per-table=0',
    '--max-connections=400',
    '--default-time-zone=+05:45',
    ...ownFlags,
  ],
  url: (port) => `mysql://root@127.0.0.1:${port}/mysql`,
  ping: async (url) => (await mysql.createConnection(url)).end(),
});

export const kinds = {
  postgres: {
    names: ['postgres', ...debianPostgres],
    // PostgreSQL refuses to run as root.
    asNobody: process.getuid?.() === 0,
    setUp: (program, folder) => [
      join(program, '../initdb'),
      ['-D', folder, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--locale=C.UTF-8', '--no-sync'],
    ],
    args: (folder, port, durable) => [
      '-D',
      folder,
      '-p',
      port,
      '-h',
      '127.0.0.1',
      '-k',
      '',
      '-N',
      '400',
      '-c',
      `fsync=${durable}`,
      '-c',
      'timezone=Asia/Kathmandu',
      '-c',
      'datestyle=German',
    ],
    url: (port) => `postgres://test@127.0.0.1:${port}/postgres`,
    async ping(url) {
      const client = new pg.Client(url);
      await client.connect();
      await client.end();
    },
  },
  mysql: {
    names: ['mysqld'],
    // Debian gives MariaDB this name too.
    isOther: (version) => version.includes('MariaDB'),
    setUp: (program, folder) => [
      program,
      ['--no-defaults', '--initialize-insecure', `--user=${userInfo().username}`, `--datadir=${folder}`],
    ],
    ...likeMysql([
      '--mysqlx=0',
      '--skip-log-bin',
      '--performance-schema=0',
      '--innodb-doublewrite=0',
      '--innodb-log-writer-threads=0',
    ]),
  },
  mongodb: {
    names: ['mongod'],
    args: (folder, port) => [
      '--dbpath',
      folder,
      '--port',
      port,
      '--bind_ip',
      '127.0.0.1',
      '--nounixsocket',
      '--wiredTigerCacheSizeGB',
      '0.5',
      '--setParameter',
      'diagnosticDataCollectionEnabled=false',
      '--setParameter',
      'enableTestCommands=1',
    ],
    url: (port) => `mongodb://127.0.0.1:${port}`,
    ping: async (url) =>
      (await MongoClient.connect(url, { directConnection: true, serverSelectionTimeoutMS: 200 })).close(),
  },
  mariadb: {
    names: ['mariadbd', '/usr/sbin/mariadbd'],
    setUp: (_program, folder) => [
      'mariadb-install-db',
      [
        '--no-defaults',
        `--datadir=${folder}`,
        '--auth-root-authentication-method=normal',
        '--skip-test-db',
        '--innodb-log-file-size=8M',
      ],
    ],
    ...likeMysql(['--innodb-log-file-size=8M', '--sync-frm=0', '--debug-no-sync']),
  },
  redis: {
    names: ['redis-server'],
    args: (folder, port) => [
      '--port',
      port,
      '--bind',
      '127.0.0.1',
      '--dir',
      folder,
      '--save',
      '',
      '--databases',
      '4096',
    ],
    url: (port) => `redis://127.0.0.1:${port}`,
    async ping(url) {
      const client = new Redis(url, { lazyConnect: true, retryStrategy: () => null }).on('error', () => {});
      await client.connect();
      client.disconnect();
    },
  },
};
