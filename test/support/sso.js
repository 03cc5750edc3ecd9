import { startAcme } from './acme.js';
import { createPerson } from './forms.js';
import { startIssuer } from './issuer.js';
import { startNameServer } from './name-server.js';

/** Somebody as an identity provider tells of them. */
export const identity = (email, more) => ({ sub: `id of ${email}`, email, email_verified: true, ...more });

export const eve = identity('eve@acme.example');

/**
 * `startAcme` with a name server and Acme's identity provider, which is connected for acme.example unless `connection`
 * is `false`. `/org/:org` is guarded by the rule `tenant`.
 */
export async function startSso({ connection = {}, ...options } = {}) {
  const dns = await startNameServer();
  const sso = { privateHosts: ['127.0.0.1'], dnsServers: [dns.address] };
  const guarded = { '/org/:org': { tenant: (req) => req.params.org } };
  const app = await startAcme({ sso, guarded, rateLimit: false, ...options });
  const { auth, origin, secrets } = app;

  /** A provider that knows this tenant's redirect URI. */
  async function addIssuer(tenantId) {
    const issuer = await startIssuer();
    issuer.admit(`${origin}/auth/sso/${tenantId}/callback`);
    secrets.add(issuer.settings.clientSecret);
    return issuer;
  }

  /** Goes through a tenant's provider as somebody, and gives the person with the page that they end on. */
  const arrivalsAt =
    (tenantId, issuer) =>
    async (claims, { person = createPerson(app), returnTo = '', until } = {}) => {
      issuer.person = claims;
      const page = await person.open(`/sso/${tenantId}?${new URLSearchParams({ returnTo })}`, until);
      return { ...person, page, token: () => person.cookies.get('doorward_session') };
    };

  const issuer = await addIssuer(app.id);
  const connect = (more) => auth.sso.setConnection(app.id, { ...issuer.settings, domains: ['acme.example'], ...more });
  if (connection) await connect(connection);

  return {
    ...app,
    sso,
    dns,
    issuer,
    addIssuer,
    connect,
    arrive: arrivalsAt(app.id, issuer),

    /** Another customer, which Cy owns, with a provider of its own for evil.example. */
    async addRival() {
      const { id } = await auth.tenants.create(app.ids.cy, { name: 'Evil' });
      const own = await addIssuer(id);
      await auth.sso.setConnection(id, { ...own.settings, domains: ['evil.example'] });
      return { id, issuer: own, arrive: arrivalsAt(id, own) };
    },
  };
}
