import { expect } from 'vitest';
import { ada, bob } from './app.js';
import { createAuthenticator } from './authenticator.js';
import { codeAt, step } from './totp.js';

// Each flow sets itself up for one address, and gives:
//   act     what is to be cut short
//   retry   what a person does next, if that is more than to do it again
//   safe    what must hold however it was cut
//   done    what must hold in the end
//   told    the audit entry and the notice that the change gets, and how to see that it `isStored`

const [password, next] = [ada.password, bob.password];
const outcome = (work) =>
  work.then(
    () => 'ok',
    ({ code }) => code,
  );

export function flowsFor({ auth, mailbox, clock, origin }, email) {
  const opens = async (typed, login = email) => (await outcome(auth.signIn({ login, password: typed }))) === 'ok';
  const isLive = async (token) => (await auth.authenticate(token)) !== null;
  const tokenOf = async (kind, to = email) => (await mailbox.next(to, kind)).token;
  async function member(more) {
    const user = await auth.users.add({ email, password, ...more });
    return { id: user.id, token: (await auth.sessions.create(user.id)).token };
  }
  async function withApp() {
    const held = await member();
    const { secret } = await auth.totp.enroll(held.token, { password });
    return { ...held, code: () => clock.advance(step) && codeAt(secret, clock.now()) };
  }
  async function inTenant() {
    const held = await member();
    const owner = await auth.users.add({ email: `owner.${email}`, password });
    const tenant = await auth.tenants.create(owner.id, { name: 'Acme' });
    return { ...held, owner, tenant, roles: async () => (await auth.tenants.list(held.id))[0]?.roles };
  }

  return {
    'sign-up': async () => ({
      act: () => auth.signUp({ email, password }),
      safe: async () => expect(await opens(password)).toBe(false),
      done: async () =>
        expect(await auth.confirm(await tokenOf('confirm'), { password }).then(() => opens(password))).toBe(true),
    }),
    async confirmation() {
      await auth.signUp({ email, password });
      const token = await tokenOf('confirm');
      return {
        told: { entry: 'user.created', isStored: () => opens(password) },
        act: () => auth.confirm(token),
        done: async () => expect([await opens(password), await auth.users.count({ email })]).toEqual([true, 1]),
      };
    },
    async 'sign-in on a new device'() {
      await member();
      await auth.signIn({ email, password }, { userAgent: 'Old' });
      return {
        act: () => auth.signIn({ email, password }, { userAgent: 'New' }),
        async done() {
          clock.advance(61_000);
          await auth.sweep();
          await auth.mail.flush();
          expect(mailbox.received.filter(({ to, kind }) => to === email && kind === 'new_device')).toHaveLength(1);
        },
      };
    },
    async 'sign-in'() {
      await member();
      return {
        act: () => auth.signIn({ email, password }),
        done: async () => expect(await opens(password)).toBe(true),
      };
    },
    async 'sign-out'() {
      const { token } = await member();
      return {
        told: { entry: 'session.ended', isStored: async () => !(await isLive(token)) },
        act: () => auth.signOut(token),
        done: async () => expect(await isLive(token)).toBe(false),
      };
    },
    async 'a ban'() {
      const { id, token } = await member();
      return {
        told: { entry: 'user.disabled', isStored: async () => !(await isLive(token)) },
        act: () => auth.users.disable({ id }),
        safe: async () => expect(await isLive(token)).toBe(await opens(password)),
        done: async () => expect([await isLive(token), await opens(password)]).toEqual([false, false]),
      };
    },
    async 'a request for a reset'() {
      await member();
      return {
        act: () => auth.forgotPassword(email),
        done: async () =>
          expect(await outcome(auth.resetPassword({ token: await tokenOf('reset_password'), password: next }))).toBe(
            'ok',
          ),
      };
    },
    async 'a reset'() {
      const { id, token: session } = await member();
      const { key } = await auth.apiKeys.create(id, { name: 'ci' });
      await auth.forgotPassword(email);
      const token = await tokenOf('reset_password');
      const state = async () => [await opens(next), await opens(password), await isLive(session), await isLive(key)];
      return {
        told: { entry: 'password.changed', notice: 'password_changed', isStored: () => opens(next) },
        act: () => auth.resetPassword({ token, password: next }),
        safe: async () =>
          expect([
            [true, false, false, false],
            [false, true, true, true],
          ]).toContainEqual(await state()),
        done: async () => expect(await state()).toEqual([true, false, false, false]),
      };
    },
    async 'a reset by code'() {
      await member();
      await auth.forgotPassword(email);
      const { code } = await mailbox.next(email, 'reset_password');
      return {
        act: () => auth.resetPassword({ email, code, password: next }),
        safe: async () => expect(await opens(next)).toBe(!(await opens(password))),
        done: async () => expect([await opens(next), await opens(password)]).toEqual([true, false]),
      };
    },
    async 'a reset of a locked account'() {
      await auth.lockout.lock((await member()).id, { duration: false });
      await auth.forgotPassword(email);
      const token = await tokenOf('reset_password');
      return {
        act: () => auth.resetPassword({ token, password: next }),
        done: async () => expect([await opens(next), await opens(password)]).toEqual([true, false]),
      };
    },
    async 'a change of password'() {
      const { id, token } = await member();
      const other = (await auth.sessions.create(id)).token;
      return {
        told: { entry: 'password.changed', notice: 'password_changed', isStored: () => opens(next) },
        act: () => auth.changePassword(token, { currentPassword: password, password: next }),
        safe: async () => expect([await isLive(other), await isLive(token)]).toEqual([await opens(password), true]),
        done: async () => expect([await opens(next), await isLive(other)]).toEqual([true, false]),
      };
    },
    async 'a change of address'() {
      const { token } = await member();
      await auth.changeEmail(token, { email: `new.${email}`, password });
      const link = await tokenOf('change_email', `new.${email}`);
      return {
        told: { entry: 'address.changed', notice: 'email_changed', isStored: async () => !(await isLive(token)) },
        act: () => auth.confirmEmail(link),
        safe: async () => expect(await isLive(token)).toBe(await opens(password)),
        done: async () => expect([await opens(password), await opens(password, `new.${email}`)]).toEqual([false, true]),
      };
    },
    async 'an unlock'() {
      await auth.lockout.lock((await member()).id, { duration: false });
      const token = await tokenOf('unlock');
      return {
        told: { entry: 'user.unlocked', isStored: () => opens(password) },
        act: () => auth.unlock(token),
        done: async () => expect(await opens(password)).toBe(true),
      };
    },
    async leaving() {
      const { id, token } = await member();
      const { key } = await auth.apiKeys.create(id, { name: 'ci' });
      return {
        told: { entry: 'user.removed', isStored: async () => !(await isLive(token)) },
        act: () => auth.deleteAccount(token, { password }),
        safe: async () => expect(await isLive(key)).toBe(await isLive(token)),
        async done() {
          clock.advance(61_000);
          await auth.sweep();
          expect([
            await auth.users.get({ id }),
            (await auth.audit.find({ userId: id, kind: 'key.created' })).events,
          ]).toEqual([null, []]);
        },
      };
    },
    async 'a guest’s sign-up'() {
      const { user, token } = await auth.signInAsGuest();
      await auth.signUp({ email, password }, { token });
      const link = await tokenOf('confirm');
      return {
        act: () => auth.confirm(link),
        safe: async () => expect(await isLive(token)).toBe(!(await opens(password))),
        done: async () => expect((await auth.signIn({ email, password })).user.id).toBe(user.id),
      };
    },
    async 'a magic link'() {
      const { id, token: strangers } = await member({ confirmedAt: null });
      const use = async (token) =>
        auth.signInWithMagicLink(token ?? (await auth.sendMagicLink(email).then(() => tokenOf('magic_link'))));
      const token = await auth.sendMagicLink(email).then(() => tokenOf('magic_link'));
      const isConfirmed = async () => (await auth.users.get({ id })).confirmedAt !== null;
      return {
        told: { entry: 'user.confirmed', notice: 'security_notice', isStored: isConfirmed },
        act: () => use(token),
        retry: () => use(),
        safe: async () => expect(await isLive(strangers)).toBe(!(await isConfirmed())),
        done: async () => expect([await isConfirmed(), await opens(password)]).toEqual([true, false]),
      };
    },
    async 'revoking a key'() {
      const { apiKey, key } = await auth.apiKeys.create((await member()).id, { name: 'ci' });
      return {
        told: { entry: 'key.revoked', isStored: async () => !(await isLive(key)) },
        act: () => auth.apiKeys.revoke(apiKey.id),
        done: async () => expect(await isLive(key)).toBe(false),
      };
    },
    async 'a refresh'() {
      const { refresh_token } = await auth.jwt.exchange((await member()).token);
      return {
        act: () => auth.jwt.refresh(refresh_token),
        done: async () => expect(await isLive((await auth.jwt.refresh(refresh_token)).access_token)).toBe(true),
      };
    },
    async 'setting up an authenticator app'() {
      const { id, token, code } = await withApp();
      const other = (await auth.sessions.create(id)).token;
      return {
        told: {
          entry: 'factor.added',
          notice: 'security_notice',
          isStored: async () => (await auth.totp.status(id)).active,
        },
        act: () => auth.totp.activate(token, { code: code() }),
        safe: async () => expect([await isLive(other), (await auth.totp.status(id)).active]).not.toEqual([true, true]),
        async done() {
          const { challenge } = await auth.signIn({ email, password }).catch((error) => error);
          expect([
            await outcome(auth.signInWithSecondFactor({ challenge, code: code() })),
            await isLive(other),
          ]).toEqual(['ok', false]);
        },
      };
    },
    async 'a second factor'() {
      const { token, code } = await withApp();
      await auth.totp.activate(token, { code: code() });
      const challenged = () => auth.signIn({ email, password }).catch(({ challenge }) => challenge);
      const answer = (challenge) => auth.signInWithSecondFactor({ challenge, code: code() });
      const challenge = await challenged();
      return {
        act: () => answer(challenge),
        safe: async () => expect(await opens(password)).toBe(false),
        done: async () => expect(await outcome(answer(await challenged()))).toBe('ok'),
      };
    },
    async 'resetting a lost factor'() {
      const { id, token, code } = await withApp();
      await auth.totp.activate(token, { code: code() });
      const state = async () => [await isLive(token), (await auth.totp.status(id)).active];
      return {
        act: () => auth.resetSecondFactors(id),
        safe: async () => expect(await state()).not.toEqual([true, false]),
        done: async () => expect(await state()).toEqual([false, false]),
      };
    },
    async 'removing an authenticator app'() {
      const { id, token, code } = await withApp();
      await auth.totp.activate(token, { code: code() });
      const isStored = async () => !(await auth.totp.status(id)).active;
      return {
        told: { entry: 'factor.removed', notice: 'security_notice', isStored },
        act: () => auth.totp.remove(token, { password }),
        done: async () => expect(await isStored()).toBe(true),
      };
    },

    async 'new recovery codes'() {
      const { token, code } = await withApp();
      let shown = (await auth.totp.activate(token, { code: code() })).recoveryCodes;
      async function expectShownCodeWorks() {
        const { challenge } = await auth.signIn({ email, password }).catch((error) => error);
        expect(await outcome(auth.signInWithSecondFactor({ challenge, code: shown.pop() }))).toBe('ok');
      }
      return {
        async act() {
          shown = (await auth.totp.renewRecoveryCodes(token, { password })).recoveryCodes;
        },
        safe: expectShownCodeWorks,
        done: expectShownCodeWorks,
      };
    },

    async 'a lock'() {
      const { id } = await member();
      const isStored = () => auth.lockout.isLocked(id);
      return {
        told: { entry: 'user.locked', notice: 'unlock', isStored },
        act: async () => (await isStored()) || auth.lockout.lock(id, { duration: false }),
        done: async () => expect(await opens(password)).toBe(false),
      };
    },

    async 'adding a passkey'() {
      const { id, token } = await member();
      const make = async () =>
        createAuthenticator(origin).create(await auth.passkeys.creationOptions(token, { password }));
      const credential = await make();
      return {
        told: {
          entry: 'factor.added',
          notice: 'security_notice',
          isStored: async () => (await auth.passkeys.list(id)).length,
        },
        act: () => auth.passkeys.add(token, { credential }),
        retry: async () => auth.passkeys.add(token, { credential: await make() }),
        done: async () => expect(await auth.passkeys.list(id)).not.toEqual([]),
      };
    },
    async 'making a tenant'() {
      const { id } = await member();
      const areOwned = async () =>
        expect((await auth.tenants.list(id)).filter(({ roles }) => !roles.includes('owner'))).toEqual([]);
      return {
        told: {
          entry: 'tenant.created',
          event: 'tenant.created',
          isStored: async () => (await auth.tenants.list(id)).length,
        },
        act: () => auth.tenants.create(id, { name: 'Acme' }),
        safe: areOwned,
        done: async () => expect(await auth.tenants.list(id)).not.toEqual([]),
      };
    },
    async 'accepting an invitation'() {
      const { token, owner, tenant, roles } = await inTenant();
      const invite = async () =>
        auth.tenants
          .invite((await auth.sessions.create(owner.id)).token, { tenantId: tenant.id, email, roles: ['admin'] })
          .then(() => tokenOf('invitation'));
      const link = await invite();
      return {
        act: () => auth.tenants.accept(token, link),
        retry: async () =>
          (await roles()) ??
          auth.tenants.accept(token, link).catch(async () => auth.tenants.accept(token, await invite())),
        safe: async () => expect([undefined, ['admin']]).toContainEqual(await roles()),
        done: async () => expect(await roles()).toEqual(['admin']),
      };
    },
    async 'requiring a second factor'() {
      const { tenant } = await inTenant();
      const isStored = async () => (await auth.tenants.get(tenant.id)).require.secondFactor;
      return {
        told: { entry: 'tenant.policy_changed', event: 'tenant.updated', isStored },
        act: () => auth.tenants.update(tenant.id, { require: { secondFactor: true } }),
        done: async () => expect(await isStored()).toBe(true),
      };
    },
    async 'revoking a tenant’s key'() {
      const { tenant } = await inTenant();
      const { apiKey } = await auth.tenants.createKey(tenant.id, { name: 'CI' });
      const isStored = async () => (await auth.tenants.listKeys(tenant.id)).length === 0;
      return {
        told: { entry: 'key.revoked', event: 'tenant.key_revoked', isStored },
        act: () => auth.tenants.revokeKey(tenant.id, apiKey.id),
        done: async () => expect(await isStored()).toBe(true),
      };
    },
    async 'removing a tenant'() {
      const { tenant } = await inTenant();
      const isStored = async () => !(await auth.tenants.get(tenant.id));
      return {
        told: { entry: 'tenant.removed', event: 'member.removed', isStored },
        act: () => auth.tenants.remove(tenant.id),
        done: async () => expect(await isStored()).toBe(true),
      };
    },
    async 'removing a member'() {
      const { id, tenant, roles } = await inTenant();
      await auth.tenants.setMember(tenant.id, id, ['owner']);
      return {
        told: { entry: 'member.removed', event: 'member.removed', isStored: async () => !(await roles()) },
        act: () => auth.tenants.removeMember(tenant.id, id),
        done: async () => expect(await roles()).toBeUndefined(),
      };
    },
  };
}
