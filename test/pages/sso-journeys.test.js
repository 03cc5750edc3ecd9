import { describe, expect } from 'vitest';
import { dee } from '../support/acme.js';
import { ada, bob } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';
import { eve, startSso } from '../support/sso.js';
import { codeAt } from '../support/totp.js';

const textOf = (tab) => tab.getByRole('main').textContent();

describe.each([
  ['with JavaScript', true],
  ['without JavaScript', false],
])('%s', (_, javaScriptEnabled) => {
  async function start(options) {
    const app = await startSso({ totp: true, ...options });
    const tab = await openTab({ javaScriptEnabled });
    return {
      ...app,
      tab,
      async signIn({ email, password }, path) {
        await tab.goto(`${app.origin}/auth${path}`);
        await fillIn(tab, { Email: email, Password: password }, 'Sign in');
      },
      /** Presses a button that leads to the provider, and comes back as somebody. */
      async goThrough(button, person) {
        app.issuer.person = person;
        await tab.getByRole('button', { name: button, exact: true }).click();
        await tab.getByRole('button', { name: 'Allow' }).click();
        await tab.waitForURL(`${app.origin}/auth/ui/**`);
      },
      /** axe is a script itself. */
      async expectPage(title) {
        expect(await heading(tab)).toBe(title);
        if (javaScriptEnabled) await expectAccessible(tab);
      },
    };
  }

  browserTest('an owner sets single sign-on up, and a colleague signs in with it', async () => {
    const { tab, auth, id, path, origin, issuer, dns, signIn, goThrough, expectPage } = await start({
      connection: false,
    });
    await signIn(ada, path);
    await expectPage('Acme');
    await press(tab, 'Set up single sign-on', 'link');
    await expectPage('Single sign-on');
    const { clientId, clientSecret } = issuer.settings;
    const settings = { 'Client ID': clientId, 'Client secret': clientSecret, 'Email domains': 'acme.example' };
    await fillIn(tab, { 'Issuer URL': issuer.origin, ...settings }, 'Save');
    await press(tab, 'Verify');
    await expectPage('Single sign-on');
    dns.publish((await auth.sso.getConnection(id)).domains[0].record);
    await press(tab, 'Verify');
    await goThrough('Try a sign-in', eve);
    expect(await textOf(tab)).toContain('The trial worked');
    await expectPage('Single sign-on');
    await press(tab, 'Turn on');

    await tab.context().clearCookies();
    await tab.goto(`${origin}/auth${path}`);
    await expectPage('Sign in');
    await press(tab, 'Continue with single sign-on', 'link');
    await expectPage('Single sign-on');
    await tab.getByLabel('Email').fill(eve.email);
    await goThrough('Continue', eve);
    expect([await heading(tab), await textOf(tab)]).toEqual(['Acme', expect.stringContaining(eve.email)]);
  });

  browserTest('somebody with an account leaves the password empty, proves the account, and connects it', async () => {
    const { tab, auth, origin, goThrough, expectPage, roster } = await start();
    await auth.users.add({ email: eve.email, password: dee.password });
    await tab.goto(`${origin}/auth/ui/sign-in`);
    await tab.getByLabel('Email').fill(eve.email);
    await goThrough('Sign in', eve);
    await expectPage('Connect your account');
    await fillIn(tab, { Password: dee.password }, 'Sign in');
    await expectPage('Connect your account');
    await press(tab, 'Connect');
    expect((await roster()).eve).toEqual([]);
  });

  browserTest('an owner requires a second factor, after setting one up, and makes a key', async () => {
    const { tab, auth, id, path, clock, signIn, expectPage } = await start({ members: { bob: [] } });
    await auth.tenants.update(id, { maxMembers: 5 });
    await signIn(ada, `${path}/require/second-factor`);
    await expectPage('Require two-factor authentication?');
    await press(tab, 'Continue');
    await expectPage('Two-factor authentication');
    await press(tab, 'Set up an app', 'link');
    await press(tab, 'Continue');
    const secret = /([A-Z2-7]{4} ){7}[A-Z2-7]{4}/.exec(await textOf(tab))[0].replaceAll(' ', '');
    await tab.getByRole('textbox').fill(codeAt(secret, clock.now()));
    await press(tab, 'Turn on');
    await press(tab, 'Continue', 'link');
    expect([(await textOf(tab)).includes(bob.email), (await textOf(tab)).includes(ada.email)]).toEqual([true, false]);
    await press(tab, 'Require');
    expect((await auth.tenants.get(id)).require.secondFactor).toBe(true);

    await press(tab, 'Create a key', 'link');
    await expectPage('Create a key');
    await fillIn(tab, { Name: 'Nightly build' }, 'Create a key');
    await expectPage('Nightly build');
    await press(tab, 'Back to Acme', 'link');
    await expectPage('Acme');

    await auth.users.addRole({ email: ada.email }, 'admin');
    await tab.goto(tab.url().replace('/ui/', '/ui/admin/'));
    await expectPage('Acme');
  });
});
