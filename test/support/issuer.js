import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';
import { vi } from 'vitest';
import { listen } from './app.js';

export const newKey = () => ({
  ...generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' }),
  kid: 'one',
});
export const key = newKey();

/**
 * A real OpenID provider. Whoever arrives is `issuer.person`, after a button in a browser, or is refused if that is
 * `null`. `issuer.intercept` may answer a request in its place. `admit` registers Doorward once that has an address.
 */
export async function startIssuer() {
  const issuer = { person: null, intercept: () => false };
  let handle;
  const { origin, server } = await listen((req, res) => issuer.intercept(req, res) || handle(req, res));
  const settings = { issuer: origin, clientId: 'doorward', clientSecret: 'a secret with + and / in it' };

  function admit(...redirectUris) {
    // It tells of its own development defaults.
    for (const level of ['warn', 'info']) vi.spyOn(console, level).mockImplementation(() => {});
    const people = new Map();
    const provider = new Provider(origin, {
      clients: [{ client_id: settings.clientId, client_secret: settings.clientSecret, redirect_uris: redirectUris }],
      jwks: { keys: [key] },
      cookies: { keys: ['for tests'] },
      claims: { email: ['email', 'email_verified'], profile: ['name', 'preferred_username', 'groups', 'realm_access'] },
      features: { devInteractions: { enabled: false } },
      findAccount: (_, accountId) => ({ accountId, claims: () => people.get(accountId) }),
    });

    async function interact(req, res) {
      if (req.method === 'GET' && /html/.test(req.headers.accept))
        return res
          .writeHead(200, { 'content-type': 'text/html' })
          .end('<title>Issuer</title><form method="post"><button>Allow</button></form>');
      if (!issuer.person) return provider.interactionFinished(req, res, { error: 'access_denied' });
      const accountId = issuer.person.sub;
      people.set(accountId, issuer.person);
      const grant = new provider.Grant({ accountId, clientId: settings.clientId });
      grant.addOIDCScope('openid email profile');
      return provider.interactionFinished(req, res, { login: { accountId }, consent: { grantId: await grant.save() } });
    }

    const serve = provider.callback();
    handle = (req, res) => {
      // It forgets who was signed in, so that one browser can be several people.
      req.headers.cookie = req.headers.cookie?.replace(/\b_session[^;]*;? ?/g, '') ?? '';
      return req.url.startsWith('/interaction/') ? interact(req, res) : serve(req, res);
    };
  }

  return Object.assign(issuer, { origin, server, settings, admit });
}
