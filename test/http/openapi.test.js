import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { generateApi } from 'swagger-typescript-api';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, startApp } from '../support/app.js';
import { everything } from '../support/everything.js';
import { temporaryFolder } from '../support/folders.js';

// Every answer that a test gets through `startApp` is checked against the document too.

const documentOf = async (options) => (await (await startApp(options)).client.get('/openapi.json')).body;

test('the document is valid OpenAPI 3.1, whatever the fields', async () => {
  const tree = z.object({ children: z.lazy(() => z.array(tree)) });
  const fields = {
    tree: { type: tree },
    born: { type: z.date() },
    words: { type: z.string().transform((text) => text.split(' ')) },
  };
  expect(await new Validator().validate(await documentOf({ ...everything, fields }))).toEqual({ valid: true });
});

test('it follows from the fields and from the features that are on', async () => {
  const fields = {
    weight: { type: z.number().positive(), required: true, param: 'kg' },
    risk: { privacy: 'secret', sources: ['admin'] },
    handle: { privacy: 'public' },
  };
  const { paths, components } = await documentOf({ fields, recovery: false });
  const bodyOf = (operation) => operation.requestBody.content['application/json'].schema;

  expect(bodyOf(paths['/sign-up'].post)).toMatchObject({
    required: ['email', 'password', 'kg'],
    properties: { kg: { type: 'number', exclusiveMinimum: 0 }, password: { minLength: 8 } },
  });
  expect(Object.keys(bodyOf(paths['/me'].patch).properties)).toEqual(['kg', 'handle', 'locale']);
  expect(Object.keys(components.schemas.Profile.properties)).toEqual(['id', 'handle']);
  // A secret field is named only where an admin writes it.
  for (const operation of [paths['/admin/users'].post, paths['/admin/users/{id}'].patch]) {
    expect(bodyOf(operation).properties).toHaveProperty('risk');
    delete operation.requestBody;
  }
  expect(JSON.stringify([paths, components])).not.toMatch(/risk|\/password\/forgot|\/guest/);
});

test('it gives a sign-in’s ttl in the unit that the route reads', async () => {
  const { client } = await startApp({ users: [ada] });
  const { paths } = (await client.get('/openapi.json')).body;
  const { ttl } = paths['/sign-in'].post.requestBody.content['application/json'].schema.properties;
  const { session } = (await client.post('/sign-in', { ...ada, ttl: 60_000 })).body;

  expect(Date.parse(session.expiresAt) - Date.parse(session.createdAt)).toBe(60_000);
  expect(ttl.description).toContain('milliseconds');
});

test('every operation has its own name, says who may call it, and names only schemes that are described', async () => {
  const { paths, components } = await documentOf(everything);
  const operations = Object.values(paths).flatMap(Object.values);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  const used = new Set(operations.flatMap(({ security }) => security.flatMap(Object.keys)));
  expect([...used].sort()).toEqual(Object.keys(components.securitySchemes).sort());
  expect(paths['/check'].get.security).toContainEqual({ apiKey: [] });
  expect(Object.keys((await documentOf({})).components.securitySchemes)).toEqual(['bearer', 'cookie']);
});

test('a client that is generated from it signs up and in', async () => {
  const { client, mailbox } = await startApp({ ...everything, fields: { weight: { type: z.number() } } });
  const { files } = await generateApi({
    spec: (await client.get('/openapi.json')).body,
    output: false,
    silent: true,
    modular: false,
  });
  const path = join(temporaryFolder(), 'api.mjs');
  writeFileSync(path, ts.transpile(files[0].fileContent, { target: 'es2022', module: 'es2022' }));
  const api = new (await import(path)).Api({
    securityWorker: (token) => ({ headers: { authorization: `Bearer ${token}` } }),
  });

  await api.signUp.signUp({ ...ada, weight: 60 });
  await api.confirm.confirm({ token: (await mailbox.next(ada.email)).token });
  api.setSecurityData((await api.signIn.signIn(ada)).data.token);
  expect((await api.me.getMe()).data.user).toMatchObject({ email: ada.email, weight: 60 });
});
