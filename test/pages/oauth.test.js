import { expect } from 'vitest';
import { ada, listen } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';
import { deviceGrant, startOAuth, tool, wiki } from '../support/oauth.js';

const asAda = { Email: ada.email, Password: ada.password };

/** A client's site, under another host name than Doorward's, so that the browser takes it for another site. */
async function startSite() {
  const site = { html: '' };
  const { origin } = await listen((_req, res) =>
    res.setHeader('content-type', 'text/html').end(`<h1>The site</h1>${site.html}`),
  );
  site.url = `${origin.replace('127.0.0.1', 'localhost')}/back`;
  return site;
}

for (const sameSite of ['lax', 'strict'])
  browserTest(`a client on another site signs in and out, with a ${sameSite} cookie`, async () => {
    const site = await startSite();
    const client = { ...tool, name: 'Notebook', redirectUris: [site.url] };
    const { request, issuer } = await startOAuth({ server: { clients: [client] }, session: { cookie: { sameSite } } });
    const tab = await openTab();
    async function leaveFor(url, arrival) {
      site.html = `<a href="${url}">Go</a>`;
      await tab.goto(site.url);
      await tab.getByRole('link', { name: 'Go' }).click();
      await tab.getByRole('heading', { name: arrival }).waitFor();
    }

    await leaveFor(request(client).url, 'Sign in');
    await fillIn(tab, asAda, 'Sign in');
    await expectAccessible(tab);
    await press(tab, 'Deny');
    expect(tab.url()).toContain('error=access_denied');

    const { url, proof } = request(client);
    await leaveFor(url, 'Allow “Notebook”');
    await press(tab, 'Allow');
    const { id_token, sub } = await tab.evaluate(
      async ([base, form]) => {
        const body = new URLSearchParams({ ...form, code: new URL(location.href).searchParams.get('code') });
        const tokens = await (await fetch(`${base}/oauth/token`, { method: 'POST', body })).json();
        const headers = { authorization: `Bearer ${tokens.access_token}` };
        return { ...tokens, ...(await (await fetch(`${base}/oauth/userinfo`, { headers })).json()) };
      },
      [issuer, { ...proof, client_id: client.id }],
    );
    expect(sub).toBeDefined();

    const back = new URLSearchParams({ id_token_hint: id_token, post_logout_redirect_uri: site.url });
    await leaveFor(`${issuer}/oauth/sign-out?${back}`, 'The site');
    await tab.waitForURL(site.url);
    await leaveFor(request(client).url, 'Sign in');
  });

browserTest(
  'a client with no consent is reached straight from the sign-in form, and no site can frame the question',
  async () => {
    const site = await startSite();
    const [own, other] = [{ ...wiki, consent: false }, tool].map((client) => ({ ...client, redirectUris: [site.url] }));
    const { request } = await startOAuth({ server: { clients: [own, other] } });
    const tab = await openTab();
    await tab.goto(request(own).url);
    await fillIn(tab, asAda, 'Sign in');
    await tab.waitForURL(/\/back\?code=/);

    // From the same host, the cookie goes along.
    site.html = `<iframe src="${request(other).url}"></iframe>`;
    const framing = await tab.context().newPage();
    await framing.goto(site.url.replace('localhost', '127.0.0.1'));
    expect(framing.frames()[1].url()).toMatch(/^chrome-error:/);
  },
);

browserTest('a user connects a device, and disconnects it', async () => {
  const { send, issuer, api, call } = await startOAuth();
  const { body: device } = await send('device', tool, { resource: api });
  const tab = await openTab();
  await tab.goto(device.verification_uri);
  await fillIn(tab, asAda, 'Sign in');
  await fillIn(tab, { Code: 'wrong' }, 'Continue');
  await expectAccessible(tab);
  await fillIn(tab, { Code: device.user_code.toLowerCase() }, 'Continue');
  await expectAccessible(tab);
  await press(tab, 'Allow');
  expect(await heading(tab)).toBe('The device is connected');
  const { body: tokens } = await send('token', tool, { grant_type: deviceGrant, device_code: device.device_code });

  await tab.goto(`${issuer}/ui/account/security`);
  await expectAccessible(tab);
  await press(tab, 'Disconnect', 'link');
  await press(tab, 'Disconnect');
  expect(await call(tokens)).toHaveStatus(401);
});

browserTest('an admin adds a client in the console, changes it and removes it', async () => {
  const { issuer, send, api, auth } = await startOAuth({
    users: [{ ...ada, roles: ['admin'] }],
    server: { registration: true },
  });
  const tab = await openTab();
  await tab.goto(`${issuer}/ui/admin/oauth-clients`);
  await fillIn(tab, asAda, 'Sign in');
  await expectAccessible(tab);
  await press(tab, 'Add a client', 'link');
  await fillIn(tab, { Name: 'Shop', 'Redirect URIs': 'http://shop.example/back' }, 'Add a client');
  await tab.getByText('Enter URLs on https').first().waitFor();
  await expectAccessible(tab);
  await fillIn(tab, { 'Redirect URIs': 'https://shop.example/back\nhttps://shop.example/again\n' }, 'Add a client');
  await expectAccessible(tab);
  const [id, secret] = (await tab.locator('main').innerText()).match(/[\w-]{24,}/g);
  const ask = () => send('token', { id, secret }, { grant_type: 'client_credentials', resource: api });
  expect((await ask()).body.scope).toBe('note:read note:write');

  await press(tab, 'OAuth clients', 'link');
  await press(tab, 'Shop', 'link');
  await fillIn(tab, { 'Limit to these scopes': 'note:read' }, 'Save');
  await expectAccessible(tab);
  expect((await ask()).body.scope).toBe('note:read');
  await press(tab, 'Remove', 'link');
  await press(tab, 'Remove');
  expect([(await ask()).status, await auth.oauthServer.removeClient(id)]).toEqual([401, false]);
});
