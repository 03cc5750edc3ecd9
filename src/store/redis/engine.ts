import { hash } from 'node:crypto';
import type { Redis } from 'ioredis';
import { type EngineOptions, inTime, loadDriver, patience, tableOf, unavailable, unreachable } from '../engine.js';
import type { RedisEngine } from '../home.js';
import { createRedisBackend, type Run } from './backend.js';
import { scripts } from './scripts.js';

const digests = Object.fromEntries(Object.entries(scripts).map(([name, source]) => [name, hash('sha1', source)]));

async function connect(url: string): Promise<Redis> {
  const { Redis } = await loadDriver('ioredis', () => import('ioredis'));
  const client = new Redis(url, {
    lazyConnect: true,
    connectTimeout: patience,
    socketTimeout: patience,
    // A command that has been given up must not run later, behind its caller's back.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
  });
  // Without a listener, ioredis prints every failure to reconnect. Commands report the outage.
  let reason: unknown;
  client.on('error', (error) => {
    reason = error;
  });
  try {
    await inTime(client.connect());
    return client;
  } catch (error) {
    client.disconnect();
    throw unreachable('Redis', reason ?? error);
  }
}

export async function openRedis(redis: string | object, { prefix, now }: EngineOptions): Promise<RedisEngine> {
  const client = typeof redis === 'string' ? await connect(redis) : (redis as Redis);
  const { host, port, path, db = 0, name, keyPrefix } = client.options;
  const sweepers: Run[] = [];
  const markKey = `${prefix}mark`;
  let closed = false;

  async function command<T>(send: () => Promise<T>): Promise<T> {
    try {
      if (closed) throw new Error('The store has been closed.');
      return await inTime(send());
    } catch (error) {
      throw unavailable(error);
    }
  }

  return {
    address: `${name ?? path ?? `${host}:${port}`}/${db}${keyPrefix ? ` under ${keyPrefix}` : ''}`,
    readMark: () => command(() => client.get(markKey)),
    writeMark: (mark) => command(() => client.set(markKey, mark)),
    ping: async () => void (await command(() => client.ping())),

    declare(spec) {
      const base = `{${tableOf(spec, prefix)}}:`;
      const run: Run = (script, ...args) =>
        command(() =>
          client.evalsha(digests[script] as string, 1, base, ...args).catch((error) => {
            if (!String(error.message).startsWith('NOSCRIPT')) throw error;
            return client.eval(scripts[script], 1, base, ...args);
          }),
        );
      if (spec.expiry) sweepers.push(run);
      return createRedisBackend(spec, run, now);
    },
    async sweep() {
      for (const run of sweepers) while (await run('sweep', String(now())));
    },
    async close() {
      closed = true;
      if (client !== redis) client.disconnect();
    },
  };
}
