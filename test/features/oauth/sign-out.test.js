import { expect, test } from 'vitest';
import { ada, bob, hours } from '../../support/app.js';
import { textOf } from '../../support/forms.js';
import { atClient, chat, startOAuth, wiki } from '../../support/oauth.js';

const bye = 'https://wiki.example/bye';

async function start() {
  const app = await startOAuth({ server: { clients: [{ ...wiki, postLogoutRedirectUris: [bye] }, chat] } });
  const person = await app.personOf(ada);
  const leave = (values) => person.open(`/oauth/sign-out?${new URLSearchParams(values)}`, atClient);
  return { ...app, person, leave, tokens: await app.connect(person) };
}

test('a client ends the session that its ID token came from, even an expired one, and its own grant with it', async () => {
  const { person, leave, tokens, connect, refresh, clock } = await start();
  const others = await connect(person, chat);
  clock.advance(hours(2));
  const { url } = await leave({ id_token_hint: tokens.id_token, post_logout_redirect_uri: bye, state: 'a b' });
  expect([url, await person.me()]).toEqual([`${bye}?state=a+b`, undefined]);
  expect([(await refresh(tokens)).status, (await refresh(others, chat)).status]).toEqual([400, 200]);
});

test('without that proof the user is asked', async () => {
  const { person, leave, connect, personOf, tokens } = await start();
  const theirs = await connect(await personOf(bob));
  for (const values of [{}, { id_token_hint: theirs.id_token }, { id_token_hint: tokens.access_token }])
    expect(textOf(await leave(values))).toContain('An application has asked to sign you out');
  expect(await person.me()).toBeDefined();

  const { url } = await person.send(await leave({ client_id: 'wiki', post_logout_redirect_uri: bye }), 'Sign out');
  expect([url, await person.me()]).toEqual([bye, undefined]);
});

test('an ID token whose key has gone still leads back to its client, and does not stop a sign-in', async () => {
  const { person, leave, tokens, auth, connect, refresh } = await start();
  await auth.jwt.revokeKeys();
  await connect(person, wiki, { id_token_hint: tokens.id_token });
  const { url } = await person.send(
    await leave({ id_token_hint: tokens.id_token, post_logout_redirect_uri: bye }),
    'Sign out',
  );
  expect([url, (await refresh(tokens)).status]).toEqual([bye, 400]);
});

test('an ID token ends nothing in a stranger’s hands', async () => {
  const { personOf, tokens, call } = await start();
  const path = `/oauth/sign-out?id_token_hint=${tokens.id_token}`;
  const other = await personOf(bob);
  await (await personOf()).open(path);
  await other.send(await other.open(path), 'Sign out');
  expect(await call(tokens)).toHaveStatus(200);
});

test('the browser is sent only to an address of that client’s', async () => {
  const { person, leave, tokens } = await start();
  const id_token_hint = tokens.id_token;
  for (const values of [
    { id_token_hint, post_logout_redirect_uri: 'https://evil.example/' },
    { id_token_hint, post_logout_redirect_uri: chat.redirectUris[0], client_id: 'chat' },
  ])
    expect(await leave(values)).toHaveStatus(400);
  expect((await person.send(await leave({ post_logout_redirect_uri: bye }), 'Sign out')).url).toContain('/ui/sign-in');
});
