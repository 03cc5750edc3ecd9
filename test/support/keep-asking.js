import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

/** Asks again and again on one connection. Gives how that ended: `told to close`, an error's code, or a status other than 200. */
export async function keepAsking(url, { headers, body }, pause = 0) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  try {
    for (; ; await sleep(pause)) {
      const [response] = await once(
        request(url, { agent, headers, method: body ? 'POST' : 'GET' }).end(body),
        'response',
      );
      await response.toArray();
      if (response.statusCode !== 200) return response.statusCode;
      if (response.headers.connection === 'close') return 'told to close';
    }
  } catch (error) {
    return error.code;
  } finally {
    agent.destroy();
  }
}
