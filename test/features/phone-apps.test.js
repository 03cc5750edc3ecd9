import { createHash } from 'node:crypto';
import { signInStep } from 'doorward/plugin';
import { expect, test } from 'vitest';
import { ada, atOnce, bob, minutes, startApp, tally } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';
import { pluginOf } from '../support/plugins.js';
import { setUpApp } from '../support/totp.js';
import { createVisitor } from '../support/visitor.js';

const codeVerifier = 'the-verifier-that-only-the-app-knows.0123456789';
const challenge = createHash('sha256').update(codeVerifier).digest('base64url');
const returnTo = `myapp://done?state=abc&code_challenge=${challenge}&code_challenge_method=S256`;
const toApp = /^myapp:/;
const pageFor = (target) => `/ui/app?${new URLSearchParams({ returnTo: target })}`;

async function start(options) {
  const app = await startApp({ users: [ada, bob], origins: ['myapp://done'], ...options });
  const visitor = createVisitor(`${app.origin}/auth`);
  const signInOnPage = (target = returnTo) =>
    visitor.submit('/ui/sign-in', { login: ada.email, password: ada.password, returnTo: target });
  const newCode = async () =>
    new URL((await visitor.submit('/ui/app', { returnTo }, toApp)).url).searchParams.get('code');
  const exchange = (code, more) => app.client.post('/sign-in/app', { code, codeVerifier, ...more });
  return { ...app, visitor, signInOnPage, newCode, exchange };
}

test('an app gets its user back, and for the code and its verifier a session of its own', async () => {
  const { visitor, signInOnPage, exchange, client, auth } = await start();
  const page = await signInOnPage();
  expect([page.url.includes('/auth/ui/app?'), page.text.includes(ada.email)]).toEqual([true, true]);

  const { url } = await visitor.submit('/ui/app', { returnTo: `${returnTo}&code=planted` }, toApp);
  expect(url).toMatch(/^myapp:\/\/done\?state=abc&code=[\w-]+$/);
  const code = new URL(url).searchParams.get('code');
  expect(await auth.authenticate(code)).toBeNull();
  expect(await exchange(code, { codeVerifier: 'x'.repeat(43) })).toFailWith('token_invalid');
  expect(await exchange(code, { codeVerifier: challenge })).toFailWith('token_invalid');

  const { token } = (await exchange(code)).body;
  await visitor.submit('/ui/sign-out');
  expect((await client.bearing(token).get('/me')).body.user.email).toBe(ada.email);
});

test('a code works once, even at the same time, and for a minute', async () => {
  const { signInOnPage, newCode, exchange, clock } = await start();
  await signInOnPage();
  const [code, late] = [await newCode(), await newCode()];
  expect(tally(await atOnce(4, () => exchange(code)))).toEqual({ 200: 1, 400: 3 });
  clock.advance(minutes(1));
  expect(await exchange(late)).toFailWith('token_expired');
});

test.each([
  ['a sign-out', ({ visitor }) => visitor.submit('/ui/sign-out')],
  ['a new password', ({ auth }) => auth.users.update({ email: ada.email }, { password: bob.password })],
  ['a ban', ({ auth }) => auth.users.disable({ email: ada.email })],
  ['signing everyone out', ({ auth }) => auth.sessions.revokeEveryone()],
])('%s ends a code', async (_, end) => {
  const app = await start();
  await app.signInOnPage();
  const code = await app.newCode();
  await end(app);
  expect(await app.exchange(code)).toFailWith('token_invalid');
});

test('the second factor is carried over, and a bound session’s app may have another address and user agent', async () => {
  const guarded = { '/vault': { secondFactor: true } };
  const app = await start({
    totp: true,
    guarded,
    session: { bindIp: true, bindUserAgent: true },
    trustProxy: 'loopback',
  });
  const phone = await setUpApp(app, await app.signIn(ada), ada);
  await app.signInOnPage();
  await app.visitor.submit('/ui/sign-in/second-factor', { code: phone.next(), returnTo });

  const mobile = app.client.with({ 'x-forwarded-for': '203.0.113.9', 'user-agent': 'Notes/2' });
  const { token } = (await mobile.post('/sign-in/app', { code: await app.newCode(), codeVerifier })).body;
  expect(await mobile.bearing(token).get(`${app.origin}/vault`)).toHaveStatus(200);
});

test('a code takes fresh proof, which an app’s own session is not, and a request from this site', async () => {
  const { visitor, signInOnPage, newCode, exchange, client, clock } = await start();
  await signInOnPage();
  const cookie = `doorward_session=${visitor.cookies.get('doorward_session')}`;
  expect(await client.submit('/ui/app', { returnTo }, { cookie, origin: 'https://example.net' })).toHaveStatus(403);

  const asApp = client.bearing((await exchange(await newCode())).body.token);
  expect((await asApp.submit('/ui/app', { returnTo })).headers.get('location')).toContain('/ui/reauthenticate');

  clock.advance(minutes(11));
  expect((await visitor.open(pageFor(returnTo))).url).toContain('/ui/reauthenticate');
  expect((await visitor.submit('/ui/app', { returnTo }, toApp)).url).toContain('/ui/reauthenticate');
});

test('an app’s session is no fresh proof either when a plugin’s step has held up its exchange', async () => {
  let isDue = false;
  const asking = signInStep({ isDue: () => isDue, show: () => ({ title: 'Terms', content: '' }), submit() {} });
  const { signInOnPage, newCode, exchange, client } = await start({
    plugins: [pluginOf({}, () => ({ signInStep: asking }))],
  });
  await signInOnPage();
  const code = await newCode();
  isDue = true;
  const { challenge: step } = (await exchange(code)).body;
  const asApp = client.bearing((await client.post('/sign-in/step', { challenge: step })).body.token);
  expect((await asApp.submit('/ui/app', { returnTo })).headers.get('location') ?? '').toContain('/ui/reauthenticate');
});

test('with no challenge the page only leads back, and a weak one is refused', async () => {
  const { visitor, signInOnPage } = await start();
  expect((await signInOnPage('myapp://done/cart?a=1')).text).toContain('href="myapp://done/cart?a=1"');
  for (const query of [
    `code_challenge=${challenge}&code_challenge_method=plain`,
    'code_challenge=short',
    'code_challenge=',
  ])
    expect(await visitor.open(pageFor(`myapp://done?${query}`))).toHaveStatus(400);
});

const notApps = [
  'javascript://done',
  'data://done',
  'capacitor://localhost',
  'own://localhost',
  'chrome-extension://a',
];

test('only a listed app is a target, and never a script or a web view', async () => {
  const { origin, visitor, signInOnPage } = await start({ origins: ['myapp://done', ...notApps] });
  const others = ['myapp://other', 'myapp://done.example', 'myapp://done@other', 'myapp://a@done', 'other://done'];
  for (const target of [...notApps.map((each) => `${each}/%0aalert(1)`), ...others]) {
    expect((await signInOnPage(target)).url).toBe(`${origin}/auth/ui/account`);
    expect(await visitor.open(pageFor(target))).toHaveStatus(400);
  }
  expect(await visitor.open(pageFor('/cart'))).toHaveStatus(400);
});

test('with no app among the origins there is no route', async () => {
  const { exchange } = await start({ origins: ['https://app.example.com', ...notApps] });
  expect(await exchange('code')).toHaveStatus(404);
});

for (const javaScriptEnabled of [true, false])
  browserTest(
    `in Chromium, a user switches accounts and goes to the app (JavaScript: ${javaScriptEnabled})`,
    async () => {
      const { origin, exchange } = await start();
      const tab = await openTab({ javaScriptEnabled });
      const signIn = ({ email, password }) =>
        fillIn(tab, { 'Email( address)?': email, Password: password }, /^Sign in$/);
      await tab.goto(`${origin}/auth/ui/sign-in?${new URLSearchParams({ returnTo })}`);
      await signIn(bob);
      await press(tab, 'Switch account');
      await signIn(ada);
      expect(await heading(tab)).toBe('Continue to the app');
      if (javaScriptEnabled) await expectAccessible(tab);

      const devTools = await tab.context().newCDPSession(tab);
      await devTools.send('Page.enable');
      const opened = new Promise((resolve) =>
        devTools.on('Page.frameRequestedNavigation', ({ url }) => toApp.test(url) && resolve(url)),
      );
      await tab.getByRole('button', { name: 'Open the app' }).click({ noWaitAfter: true });
      const code = new URL(await opened).searchParams.get('code');
      expect((await exchange(code)).body.user.email).toBe(ada.email);
    },
  );
