import { randomInt } from 'node:crypto';
import type { Owner } from '../../accounts/authorize.js';
import { stepIsOver } from '../../accounts/flow-tokens.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { digest, isSame } from '../../core/tokens.js';
import { OAuthError } from '../../http/oauth.js';
import { insertIfNew } from '../../store/revise.js';
import type { AccessRules, Asked } from './access.js';
import type { KnownClient } from './client.js';
import type { Clients } from './clients.js';
import type { DeviceRecord } from './collections.js';
import type { Consents } from './consents.js';
import { grantIdOf, newCode } from './grants.js';
import type { Context } from './index.js';
import { paths } from './paths.js';
import { texts } from './texts.js';
import type { Tokens } from './tokens.js';

/** RFC 8628 §6.1: with no vowels, no code spells a word. Eight of them have 34 bits. */
const alphabet = 'BCDFGHJKLMNPQRSTVWXZ';
const ttl = 10 * 60_000;
const interval = 5000;
/** For each user, right or wrong. It is counted before the look-up, so guesses at once gain nothing. */
const triesAllowed = { max: 20, per: ttl };

const spelt = (letters: string) => `${letters.slice(0, 4)}-${letters.slice(4)}`;

/** A device that is waiting, as its user is shown it. */
export interface Waiting {
  device: DeviceRecord;
  client: KnownClient;
}

/** The device grant (RFC 8628). */
export function createDevices(
  context: Context,
  { access, clients, consents, tokens }: { access: AccessRules; clients: Clients; consents: Consents; tokens: Tokens },
) {
  const { site, cipher, counters, limits, authorize, now } = context;
  const collection = context.collections.devices;

  async function waiting(device: DeviceRecord | null | undefined): Promise<Waiting | undefined> {
    const client =
      device && !device.isDenied && device.expiresAt.getTime() > now() && (await clients.find(device.clientId));
    return client ? { device, client } : undefined;
  }

  async function store(client: KnownClient, asked: Asked) {
    const [wanted, code] = [access.read(client, asked), newCode()];
    for (;;) {
      const letters = Array.from({ length: 8 }, () => alphabet[randomInt(alphabet.length)]).join('');
      const device = {
        ...wanted,
        id: grantIdOf(code),
        codeHash: digest(code),
        userCode: cipher.pseudonym(`user code ${letters}`),
        clientId: client.id,
        isDenied: false,
        polledAt: null,
        expiresAt: new Date(now() + ttl),
        forgetAt: new Date(now() + 2 * ttl),
      };
      if (await insertIfNew(collection, device)) return { code, userCode: spelt(letters) };
    }
  }

  /** Says why a device has to wait, or to give up. */
  async function refusalOf({ id, isDenied, expiresAt, polledAt }: DeviceRecord): Promise<OAuthError> {
    if (isDenied) return new OAuthError('access_denied', 'The user has refused.');
    if (expiresAt.getTime() <= now()) return new OAuthError('expired_token', 'The device code has expired.');
    await collection.update({ id }, { polledAt: new Date(now()) });
    // A second of leeway, for requests that took different times to arrive.
    return now() - Number(polledAt) < interval - 1000
      ? new OAuthError('slow_down', 'Wait longer between requests.')
      : new OAuthError('authorization_pending', 'The user has not answered yet.');
  }

  return {
    async begin(client: KnownClient, asked: Asked, by: Actor) {
      const { code, userCode } = await limits.run('deviceCode', by, () => store(client, asked));
      return {
        device_code: code,
        user_code: userCode,
        verification_uri: site.url(paths.device),
        verification_uri_complete: site.url(paths.device, { user_code: userCode }),
        expires_in: ttl / 1000,
        interval: interval / 1000,
      };
    },

    async poll(client: KnownClient, code: string, asked: Asked, by: Actor) {
      // In this order, since an answer stores the grant and then deletes the device.
      const device = await collection.get('id', grantIdOf(code));
      const grant = await tokens.grantOf(client, code);
      if (grant && !grant.code?.challenge) return tokens.redeem(client, grant, code, asked, by);
      if (device?.clientId === client.id && isSame(device.codeHash, digest(code))) throw await refusalOf(device);
      throw new OAuthError('invalid_grant', 'The device code is wrong, or has been used.');
    },

    /** The device with the code that a user has typed, in any case and with any marks. @throws `token_invalid`, `rate_limited` */
    async find(owner: Owner, typed: string, by: Actor): Promise<Waiting & { userCode: string }> {
      await authorize.user('authorizeClient', owner);
      const refusal = await counters.take(`user codes of ${owner.record.id}`, triesAllowed);
      if (refusal) throw refusal;
      const letters = typed
        .slice(0, 100)
        .normalize('NFKC')
        .toUpperCase()
        .replace(/[^\p{L}\d]/gu, '');
      return limits.run('token', by, async () => {
        const [device] = await collection.getMany('userCode', cipher.pseudonyms(`user code ${letters}`));
        const found = await waiting(device);
        if (!found) throw new AuthError('token_invalid', { detail: texts.wrong_code });
        return { ...found, userCode: spelt(letters) };
      });
    },

    async answer(owner: Owner, id: string, isAllowed: boolean, by: Actor): Promise<void> {
      await authorize.user('authorizeClient', owner);
      const found = await waiting(await collection.get('id', id));
      if (!found) throw stepIsOver();
      if (!isAllowed) return void (await collection.update({ id }, { isDenied: true }));

      const { scopes, resources, codeHash } = found.device;
      const isFirst = await consents.grant(
        owner,
        found.client,
        { scopes, resources },
        { id, code: { hash: codeHash }, ttl },
        by,
      );
      await collection.delete({ id });
      if (!isFirst) throw stepIsOver();
    },
  };
}
