import { join } from 'node:path';
import express from 'express';
import { expect } from 'vitest';
import { ada, listen, minutes, startApp } from '../support/app.js';
import { browserTest, openTab } from '../support/browser.js';
import { root } from '../support/folders.js';

const login = { login: ada.email, password: ada.password };

/** Doorward, and a page on another origin that has the client as `client`: from a script tag, or with `asModule` from the build. */
async function start(clientOptions, { asModule, ...options } = {}) {
  const site = express().use('/dist', express.static(join(root, 'dist/client')));
  const siteOrigin = (await listen(site)).origin.replace('127.0.0.1', 'localhost');
  const seen = [];
  const note = (req, _res, next) => seen.push(`${req.method} ${req.path}`) && next();
  const app = await startApp({ users: [ada], passkeys: true, origins: [siteOrigin], before: [note], ...options });
  const html = asModule
    ? `<script type="module">import { createClient } from '/dist/index.js'; window.client = createClient({ baseUrl: '${app.origin}/auth', ${clientOptions} })</script>`
    : `<script src="${app.origin}/auth/client.js"></script><script>window.client = doorward.createClient({ ${clientOptions} })</script>`;
  site.get('/', (_req, res) => res.send(html));

  const tab = await openTab();
  const open = async (page) =>
    (await page.goto(siteOrigin)) && (await page.waitForFunction(() => window.client?.user !== undefined)) && page;
  const another = async () => open(await tab.context().newPage());
  return { ...app, tab: await open(tab), another, count: (line) => seen.filter((each) => each === line).length };
}

const shows = (tab, email) => tab.waitForFunction((expected) => (client.user?.email ?? null) === expected, email);
const viaOf = (tab, origin) =>
  tab.evaluate(async (url) => (await (await client.fetch(url)).json()).via, `${origin}/hello`);

for (const [name, clientOptions, via] of [
  ['cookie', '', 'cookie'],
  ['a stored token', 'storage: localStorage', 'bearer'],
  ['cookie and JWT', 'jwt: true', 'jwt'],
  ['a stored JWT', 'storage: localStorage, jwt: true', 'jwt'],
])
  browserTest(`by ${name}, from another origin, a sign-in and a sign-out show in the other tab`, async () => {
    const { tab, another, origin } = await start(clientOptions, { jwt: true, asModule: via === 'jwt' });
    const other = await another();
    expect(await tab.evaluate(() => client.signIn({ login: 'a', password: 'b' }).catch(({ code }) => code))).toBe(
      'invalid_credentials',
    );
    await tab.evaluate((given) => client.signIn(given), login);
    await shows(other, ada.email);
    expect([await viaOf(other, origin), await other.evaluate(() => document.cookie)]).toEqual([via, '']);
    await shows(await another(), ada.email);

    await other.evaluate(() => client.signOut());
    await shows(tab, null);
    expect([await viaOf(tab, origin), await tab.evaluate(() => localStorage.length)]).toEqual([undefined, 0]);
  });

browserTest('four tabs with five calls each make one refresh', async () => {
  const { tab, another, origin, clock, count } = await start('storage: localStorage, jwt: true', { jwt: true });
  await tab.evaluate((given) => client.signIn(given), login);
  const tabs = [tab, await another(), await another(), await another()];
  clock.advance(minutes(16));
  const vias = await Promise.all(tabs.flatMap((each) => Array.from({ length: 5 }, () => viaOf(each, origin))));
  expect([vias, count('POST /auth/token')]).toEqual([Array(20).fill('jwt'), 1]);
});

browserTest('a passkey is added, signs in, and answers a challenge', async () => {
  const { tab } = await start('');
  const devTools = await tab.context().newCDPSession(tab);
  await devTools.send('WebAuthn.enable');
  const options = {
    protocol: 'ctap2',
    transport: 'internal',
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  };
  await devTools.send('WebAuthn.addVirtualAuthenticator', { options });

  const steps = await tab.evaluate(async (given) => {
    await client.signIn(given);
    const { passkey } = await client.addPasskey({ password: given.password, name: 'Laptop', secondFactor: true });
    await client.signOut();
    const alone = await client.signInWithPasskey();
    await client.signOut();
    const { challenge } = await client.signIn(given).catch((error) => error);
    return [passkey.name, alone.user.email, client.user, (await client.signInWithPasskey({ challenge })).user.email];
  }, login);
  expect(steps).toEqual(['Laptop', ada.email, null, ada.email]);
});
