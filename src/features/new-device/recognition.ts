import { currentRequest } from '../../core/request-context.js';
import { digest, newToken } from '../../core/tokens.js';
import { recognizeDevice } from '../../core/user-agent.js';
import type { SessionRecord } from '../../sessions/session.js';
import type { Device } from './collections.js';

/** As long as a browser keeps a cookie. */
export const rememberFor = 400 * 86_400_000;
const assumeFor = 90 * 86_400_000;

// Each key has the user's id in it, so that the stored ones do not show who shares a device.

/** Versions and builds are left out, so that an update makes no new device. Sessions keep the first 512 characters. */
const agentKeyOf = (userId: string, agent: string) =>
  digest(
    `${userId} agent ${agent
      .slice(0, 512)
      .toLowerCase()
      .replace(/build\/[^\s;)]*|\d[\w.]*/g, '')
      .replace(/[^\p{L}]/gu, '')}`,
  );

/** Gives the value of the device cookie, which is set or renewed for 400 days. A client that asks for a token has none. */
function deviceCookie(): string | undefined {
  const cookie = currentRequest()?.browserCookies?.('device');
  if (!cookie) return undefined;
  const sent = cookie.read() ?? '';
  const value = /^[\w-]{43}$/.test(sent) ? sent : newToken();
  cookie.write(value, rememberFor);
  return value;
}

/** The device of the sign-in that is under way, and a way to find it among those that are known. */
export function presentDevice(userId: string, agent: string, signedInAt: number) {
  const agentKey = agentKeyOf(userId, agent);
  const cookie = deviceCookie();
  // A browser is never known by its user agent, which it shares with millions.
  const key = cookie ? digest(`${userId} cookie ${cookie}`) : agentKey;
  const device: Device = { key, name: recognizeDevice(agent), signedInAt };
  const findIn = (known: readonly Device[]) =>
    known.find((each) => each.key === key) ?? known.find((each) => each.assumedUntil && each.key === agentKey);
  return { device, findIn };
}

/** The devices on which a user was signed in before any was recorded. */
export function assumedDevices(sessions: readonly SessionRecord[], now: number): Device[] {
  return sessions.flatMap(({ userId, method, userAgent, createdAt }) =>
    userAgent === null || method === 'server' || method === 'impersonation'
      ? []
      : {
          key: agentKeyOf(userId, userAgent),
          name: recognizeDevice(userAgent),
          signedInAt: createdAt.getTime(),
          assumedUntil: now + assumeFor,
        },
  );
}
