import { AuthError } from 'doorward';
import { expect } from 'vitest';
import { ada, minutes } from './app.js';
import { addClient } from './oauth.js';
import { createVisitor } from './visitor.js';

// The flows of providers and OAuth clients, over HTTP, in the form that flows.js describes.

const { password } = ada;

/** As a library call would, it rejects where the server has failed. */
async function answered(request) {
  const response = await request;
  if (response.status === 503) throw new AuthError('unavailable');
  return response;
}

export function federatedFlowsFor({ auth, client, origin, issuer, clock }, email) {
  const person = { sub: email, email, email_verified: true };
  const isLive = async (token) => (await auth.authenticate(token)) !== null;
  const isLinked = async (id) => (await auth.providers.list(id))[0].linkedAt !== null;
  const grant = (fields) => answered(client.submit('/token', fields));

  async function arrive() {
    const visitor = createVisitor(`${origin}/auth`);
    issuer.person = person;
    await answered(visitor.open('/providers/corp'));
    return visitor;
  }
  const expectSignedIn = async (id) => expect(await (await arrive()).me()).toMatchObject({ email, ...(id && { id }) });

  async function member(more) {
    const { id } = await auth.users.add({ email, password, ...more });
    const { token } = await auth.sessions.create(id);
    function link() {
      const visitor = createVisitor(`${origin}/auth`);
      visitor.cookies.set('doorward_session', token);
      issuer.person = person;
      return answered(visitor.submit('/ui/providers/corp/link', { password }));
    }
    return { id, token, link };
  }

  /** A tenant, and what connects it for a domain of its own. */
  async function customer() {
    const { id } = await auth.tenants.create((await member()).id, { name: 'Acme' });
    const domain = email.replace('@', '.');
    const address = `eve@${domain}`;
    issuer.admit(`${origin}/auth/sso/${id}/callback`);
    async function arriveBySso(visitor = createVisitor(`${origin}/auth`)) {
      issuer.person = { sub: address, email: address };
      await answered(visitor.open(`/sso/${id}`));
      return visitor;
    }
    const connect = () => auth.sso.setConnection(id, { ...issuer.settings, domains: [domain] });
    return { id, address, connect, arriveBySso };
  }

  /** A user with a client. `connect` gives what says whether that client's new token works. */
  async function authorizing() {
    const [{ id, token }, app] = [await member(), await addClient({ auth, origin })];
    async function connect() {
      const { body } = await answered(client.submit('/oauth/token', await app.authorize(token)));
      return async () => (await client.bearing(body.access_token).get('/oauth/userinfo')).status === 200;
    }
    return {
      id,
      clientId: app.id,
      connect,
      isListed: async () => (await auth.oauthServer.listConsents(id)).length > 0,
    };
  }

  async function ending(told, end) {
    const { id, clientId, connect, isListed } = await authorizing();
    const works = await connect();
    return {
      told: { ...told, isStored: async () => !(await isListed()) },
      act: () => end(id, clientId),
      safe: async () => expect([await isListed(), await works()]).not.toEqual([false, true]),
      done: async () => expect([await isListed(), await works()]).toEqual([false, false]),
    };
  }

  return {
    async 'authorizing an OAuth client'() {
      const { connect, isListed } = await authorizing();
      return {
        told: { entry: 'consent.given', event: 'consent.given', isStored: isListed },
        act: connect,
        done: async () => expect(await (await connect())()).toBe(true),
      };
    },

    'withdrawing a consent': () =>
      ending({ entry: 'consent.withdrawn', event: 'consent.withdrawn' }, (id, clientId) =>
        auth.oauthServer.withdrawConsent(id, clientId),
      ),

    'removing an OAuth client': () =>
      ending({ entry: 'client.removed' }, (_id, clientId) => auth.oauthServer.removeClient(clientId)),

    async 'connecting an identity provider'() {
      const { id, address, connect } = await customer();
      const isStored = async () => !!(await auth.sso.getConnection(id));
      return {
        told: { entry: 'sso.changed', event: 'sso.changed', isStored },
        act: connect,
        retry: async () => (await isStored()) || (clock.advance(minutes(1)) && connect()),
        done: async () => expect(await client.post('/sign-in/sso', { email: address })).toHaveStatus(200),
      };
    },

    async 'a first single sign-on'() {
      const { id, address, connect, arriveBySso } = await customer();
      await connect();
      return {
        told: { entry: 'user.created', isStored: () => auth.users.count({ email: address }) },
        act: arriveBySso,
        retry: () => clock.advance(minutes(1)) && arriveBySso(),
        async done() {
          const user = await (await arriveBySso()).me();
          expect(await auth.tenants.list(user.id)).toMatchObject([{ id }]);
        },
      };
    },

    'a sign-up through a provider': async () => ({
      told: { entry: 'user.created', isStored: () => auth.users.count({ email }) },
      act: arrive,
      // An identity is kept for a minute for the sign-up that has claimed it.
      retry: () => clock.advance(minutes(2)) && arrive(),
      done: () => expectSignedIn(),
    }),

    async 'joining an account on a provider’s word'() {
      const { id, token: strangers } = await member({ confirmedAt: null });
      return {
        told: { entry: 'provider.linked', isStored: () => isLinked(id) },
        act: arrive,
        safe: async () => expect([await isLinked(id), await isLive(strangers)]).not.toEqual([true, true]),
        done: () => expectSignedIn(id),
      };
    },

    async 'linking a provider'() {
      const { id, link } = await member();
      return {
        told: { entry: 'provider.linked', notice: 'security_notice', isStored: () => isLinked(id) },
        act: link,
        done: async () => expect(await isLinked(id)).toBe(true),
      };
    },

    async 'unlinking a provider'() {
      const { id, token, link } = await member();
      await link();
      return {
        told: { entry: 'provider.unlinked', notice: 'security_notice', isStored: async () => !(await isLinked(id)) },
        act: () => answered(client.bearing(token).delete('/providers/corp', { password })),
        done: async () => expect(await isLinked(id)).toBe(false),
      };
    },

    async 'a password grant'() {
      await member();
      const act = () => grant({ grant_type: 'password', username: email, password });
      return { act, done: async () => expect(await isLive((await act()).body.access_token)).toBe(true) };
    },

    async 'a client credentials grant'() {
      const { apiKey, key } = await auth.apiKeys.create((await member()).id, { name: 'ci' });
      const act = () => grant({ grant_type: 'client_credentials', client_id: apiKey.id, client_secret: key });
      return { act, done: async () => expect(await isLive((await act()).body.access_token)).toBe(true) };
    },

    async 'revoking a refresh token'() {
      const { access_token, refresh_token } = await auth.jwt.exchange((await member()).token);
      return {
        told: { entry: 'session.ended', isStored: async () => !(await isLive(access_token)) },
        act: () => answered(client.submit('/token/revoke', { token: refresh_token })),
        done: async () => expect(await isLive(access_token)).toBe(false),
      };
    },

    async 'a replay of a refresh token'() {
      const { token } = await member();
      const { refresh_token } = await auth.jwt.exchange(token);
      await auth.jwt.refresh(refresh_token);
      clock.advance(minutes(2));
      return {
        told: { entry: 'token.reused', isStored: async () => !(await isLive(token)) },
        act: () => grant({ grant_type: 'refresh_token', refresh_token }),
        done: async () => expect(await isLive(token)).toBe(false),
      };
    },
  };
}
