import { onTestFinished } from 'vitest';
import { startServer } from './servers.js';

/** A server for one test, which may set it up as it likes, or kill it. */
export async function ownServer(kind, ...more) {
  const server = await startServer(kind, { more });
  onTestFinished(server.stop);
  return server;
}
