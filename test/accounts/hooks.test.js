import { AuthError } from 'doorward';
import { signInStep } from 'doorward/plugin';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, startApp } from '../support/app.js';
import { pluginOf } from '../support/plugins.js';

const fields = { company: {} };

describe.each([
  ['the application’s', (beforeChange) => ({ hooks: { beforeChange } })],
  ['a plugin’s', (beforeChange) => ({ plugins: [pluginOf({}, () => ({ checks: { beforeChange } }))] })],
])('%s beforeChange', (_, optionsWith) => {
  test('refuses a user’s change of a field by route, page and call, and not one by server code', async () => {
    const asked = [];
    function beforeChange(changes, user, client) {
      asked.push([changes, user.company, Object.keys(client)]);
      return changes.company !== 'Closed Ltd';
    }
    const { auth, signIn } = await startApp({
      users: [{ ...ada, company: 'Acme' }],
      fields,
      ...optionsWith(beforeChange),
    });
    const asAda = await signIn(ada);
    const closed = { company: 'Closed Ltd' };

    expect(await asAda.patch('/me', closed)).toFailWith('forbidden');
    expect(await asAda.submit('/ui/account', closed)).toHaveStatus(403);
    await expect(auth.updateAccount(asAda.token, closed)).rejects.toMatchObject({ code: 'forbidden' });
    expect(asked).toHaveLength(3);
    expect(asked[0]).toEqual([closed, 'Acme', ['ip', 'userAgent', 'locale']]);
    expect((await asAda.get('/me')).body.user.company).toBe('Acme');

    expect(await asAda.patch('/me', { company: 'Open Ltd' })).toHaveStatus(200);
    await auth.users.update({ email: ada.email }, closed);
    expect((await asAda.get('/me')).body.user.company).toBe('Closed Ltd');
  });

  test('is asked about an email address before the mail goes and at confirming, and a refusal spends no link', async () => {
    const allowed = new Set(['ada@example.org']);
    function beforeChange({ email }) {
      if (!allowed.has(email)) throw new AuthError('forbidden', { detail: 'Use your work address.' });
    }
    const { auth, client, signIn, mailbox } = await startApp({ users: [ada], ...optionsWith(beforeChange) });
    const asAda = await signIn(ada);
    const moveTo = (email) => asAda.post('/email/change', { email, password: ada.password });

    expect((await moveTo('ada@elsewhere.example')).body).toMatchObject({
      status: 403,
      detail: 'Use your work address.',
    });
    expect(await moveTo(' ADA@example.org')).toHaveStatus(202);
    const { token } = await mailbox.next('ada@example.org');
    await expect(mailbox.next('ada@elsewhere.example')).rejects.toThrow('Unread: ');

    allowed.clear();
    expect(await client.post('/email/confirm', { token })).toFailWith('forbidden');
    expect(await auth.users.get({ email: ada.email })).not.toBeNull();
    allowed.add('ada@example.org');
    expect(await client.post('/email/confirm', { token })).toHaveStatus(200);
  });
});

test('beforeChange is asked about what a step of the sign-in changes, and never sees the password', async () => {
  const asked = [];
  const step = signInStep({
    isDue: () => true,
    show: () => ({ title: 'About you' }),
    input: z.object({ company: z.string(), password: z.string() }),
    submit: ({ updateUser }, changes) => updateUser(changes),
  });
  const { client } = await startApp({
    users: [ada],
    fields,
    hooks: { beforeChange: (changes) => asked.push(changes) > 1 },
    plugins: [pluginOf({}, () => ({ signInStep: step }))],
  });
  const { challenge } = (await client.post('/sign-in', ada)).body;
  const answer = { company: 'Acme', password: 'golden anchor 61' };
  expect(await client.post('/sign-in/step', { challenge, answer })).toFailWith('forbidden');
  expect(asked).toEqual([{ company: 'Acme' }]);
});
