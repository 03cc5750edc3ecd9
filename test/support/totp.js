import { TOTP } from 'otpauth';
import { expect } from 'vitest';

export const step = 30_000;

export const codeAt = (secret, timestamp) => new TOTP({ secret }).generate({ timestamp });

/** Sets an authenticator app up for a signed-in client. `next` moves the clock on, and gives a code that is unused. */
export async function setUpApp({ clock, secrets }, client, { password } = {}) {
  const { secret } = (await client.post('/totp/enroll', { password })).body;
  const response = await client.post('/totp/activate', { code: codeAt(secret, clock.now()) });
  expect(response).toHaveStatus(200);
  const { recoveryCodes } = response.body;
  for (const each of [secret, ...recoveryCodes, ...recoveryCodes.map((code) => code.replaceAll('-', ''))])
    secrets.add(each);
  return {
    /** The same session; in edition 2, under its new token. */
    client: response.body.token ? client.bearing(response.body.token) : client,
    secret,
    recoveryCodes,
    next: () => clock.advance(step) && codeAt(secret, clock.now()),
    wrong() {
      const near = [-2, -1, 0, 1, 2].map((steps) => codeAt(secret, clock.now() + steps * step));
      return ['000000', '111111', '222222'].find((code) => !near.includes(code));
    },
  };
}
