import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { z } from 'zod';
import { SetupError } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import { readOptions } from '../core/options.js';
import { isLoopback } from '../core/site.js';
import { hostingOf } from '../http/hosting.js';
import { pathOf } from '../http/message.js';
import type { Auth } from '../setup/auth.js';
import { isProduction } from '../setup/environment.js';
import { startDeclared } from '../setup/lazy.js';
import { serverOptions } from '../setup/server-options.js';
import { loadConfig } from './config.js';
import { sourceOf } from './database.js';
import { createListener } from './listener.js';
import { createLog } from './log.js';
import { createShutdown } from './shutdown.js';

function portOf(given: string | undefined, baseUrl: unknown): number {
  if (given === undefined) {
    const url = typeof baseUrl === 'string' && URL.canParse(baseUrl) && new URL(baseUrl);
    return Number((url && isLoopback(url) && url.port) || 3000);
  }
  if (!/^\d+$/.test(given.trim()) || Number(given) > 65_535)
    throw new SetupError(`The port must be a number from 0 to 65535, not "${given}".`);
  return Number(given);
}

async function listen(server: Server, port: number, host: string, flag = '--port'): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE')
      throw new SetupError(`Port ${port} is already in use on ${host}. Choose another with ${flag}.`);
    throw new SetupError(`Cannot listen on ${host}, port ${port}: ${message}`);
  }
}

/** On a port of its own, so that it never lies among the public routes. */
function createMetricsServer(auth: Pick<Auth, 'metrics'>): Server {
  return createServer(async (request, response) => {
    if (pathOf(request.url ?? '') !== '/metrics') return void response.writeHead(404).end();
    response.setHeader('content-type', 'text/plain; version=0.0.4; charset=utf-8').end(await auth.metrics());
  });
}

/** Serves until SIGTERM or SIGINT. */
export async function serve(flags: {
  config?: string;
  port?: string;
  host: string;
  metricsPort?: string;
}): Promise<void> {
  const config = await loadConfig(flags.config, process.env);
  const { options } = config;
  const { keepAlive, shutdownDelay } = readOptions(z.object({ server: serverOptions }), options).server;
  const metricsPort = flags.metricsPort === undefined ? undefined : portOf(flags.metricsPort, undefined);
  const log = (options.logger as Logger | undefined) ?? createLog();
  const stopped = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);

  // The port comes first, since the default `baseUrl` names it. A request that is early waits.
  const server = createServer({ requestTimeout: 30_000, headersTimeout: 20_000, keepAliveTimeout: keepAlive });
  const shutdown = createShutdown(server);
  const port = await listen(server, portOf(flags.port ?? (process.env.PORT || undefined), options.baseUrl), flags.host);
  const local = isProduction() ? undefined : `http://localhost:${port}/auth`;
  const baseUrl = (options.baseUrl ?? local) as string;
  const starting = startDeclared({
    options: { ...options, ...(metricsPort !== undefined && { metrics: true }), baseUrl, logger: log },
    setUp: config.setUp,
  });

  const listening = starting.then((auth) =>
    createListener(hostingOf(auth).app, { log, isStopping: shutdown.hasBegun }),
  );
  server.on('request', (request, response) =>
    listening.then(
      (listener) => listener(request, response),
      () => response.destroy(),
    ),
  );
  await listening;
  const auth = await starting;
  const metricsServer = metricsPort !== undefined && createMetricsServer(auth);
  const metricsAt = metricsServer && {
    metricsPort: await listen(metricsServer, metricsPort, flags.host, '--metrics-port'),
  };

  log.info({ host: flags.host, port, ...metricsAt }, `Doorward is ready. Open ${baseUrl} in a browser.`);
  log.info({}, `Using ${sourceOf(config)}.`);

  await stopped;
  await shutdown.run(shutdownDelay);
  if (metricsServer) metricsServer.close();
  await auth.close();
  log.info({}, 'Doorward has stopped.');
}
