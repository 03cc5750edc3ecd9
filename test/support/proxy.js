import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

/**
 * Stands between a client and a server of the test's own on loopback. `delay()` gives how long each reply is held;
 * `hang()` swallows everything, and `cut()` resets every connection, until `mend()`. New connections go to the port in `target`.
 */
export async function startProxy(url) {
  const port = Number(/127\.0\.0\.1:(\d+)/.exec(url)[1]);
  const sockets = new Set();
  let state = 'well';
  const proxy = { delay: () => 0, target: port };

  const server = createServer({ noDelay: true }, (near) => {
    if (state === 'cut') return near.resetAndDestroy();
    const far = connect({ port: proxy.target, host: '127.0.0.1', noDelay: true });
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket) && other.destroy());
    }
    let replies = Promise.resolve();
    near.on('data', (chunk) => state === 'well' && far.write(chunk));
    far.on('data', (chunk) => {
      const ms = proxy.delay();
      const due = ms > 0 && sleep(ms);
      replies = replies.then(() => due).then(() => near.write(chunk));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function become(next) {
    state = next;
    if (next !== 'hung') for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => server.close() && become('cut'));
  return Object.assign(proxy, {
    url: url.replace(`:${port}`, `:${server.address().port}`),
    hang: () => become('hung'),
    cut: () => become('cut'),
    mend: () => become('well'),
  });
}
