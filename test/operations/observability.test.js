import { spawnSync } from 'node:child_process';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { expect, inject, onTestFinished, test } from 'vitest';
import { ada, bob, minutes, startApp, startAuth } from '../support/app.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { serve } from '../support/processes.js';
import { findProgram } from '../support/servers.js';

const valuesIn = (text) =>
  Object.fromEntries([...text.matchAll(/^doorward_(\S+) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]));

test('a request’s id is taken or made, and is in the answer and in what is logged for it', async () => {
  const { client, origin, logs } = await startApp({
    users: [ada],
    hooks: { beforeSignIn: () => Promise.reject(new Error('A fault.')) },
  });
  const answer = await client.post('/sign-in', ada, { 'x-request-id': 'edge-17' });
  expect([answer.headers.get('x-request-id'), logs]).toMatchObject([
    'edge-17',
    [{ message: 'A request failed.', requestId: 'edge-17' }],
  ]);

  for (const path of ['/me', `${origin}/hello`])
    expect((await client.get(path, { 'x-request-id': 'no "id" at all' })).headers.get('x-request-id')).toMatch(
      /^[\da-f-]{36}$/,
    );
});

test('the server’s line for a request has its id, user, IP address and error code, and metrics have a port of their own', async () => {
  const server = await serve({
    config: { confirmation: false, trustProxy: 'loopback' },
    args: ['--port', '0', '--metrics-port', '0'],
  });
  const { token, user } = (await server.client.post('/sign-up', ada)).body;
  await server.client.bearing(token).get('/admin/users', { 'x-request-id': 'one', 'x-forwarded-for': '203.0.113.7' });
  const [line] = await server.printed(/^.*"requestId":"one".*$/m);
  expect(JSON.parse(line)).toMatchObject({ status: 403, code: 'forbidden', userId: user.id, ip: '203.0.113.7' });

  const [, port] = await server.printed(/"metricsPort":(\d+)/);
  expect(valuesIn(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text())).toMatchObject({
    'refusals_total{code="forbidden"}': 1,
    outbox_oldest_age_seconds: 0,
  });
  expect(await server.client.get('/metrics')).toHaveStatus(404);
  expect(await server.stop()).toBe(0);
});

test('metrics count sign-ins, refusals and the outbox’s age, under no label of a client’s', async () => {
  const { auth, client, signIn, clock } = await startApp({
    metrics: true,
    users: [ada],
    mail: { send: () => Promise.reject(new Error('Down')) },
  });
  await signIn(ada);
  await client.post('/sign-in', bob);
  await client.get('/chosen-by-a-client');
  await auth.forgotPassword(ada.email);
  clock.advance(minutes(5));

  const text = await auth.metrics();
  expect(valuesIn(text)).toMatchObject({
    'sign_ins_total{result="success"}': 1,
    'sign_ins_total{result="invalid_credentials"}': 1,
    'refusals_total{code="not_found"}': 1,
    password_checks_pending: 0,
    outbox_queued_messages: 1,
    outbox_oldest_age_seconds: expect.closeTo(300, -2),
  });
  expect(valuesIn(text)['store_operation_duration_seconds_count{operation="insert"}']).toBeGreaterThan(0);
  expect(text).not.toMatch(/chosen|example\.com/);
  await expect((await startAuth()).auth.metrics()).rejects.toFailWith('not_found');
});

const promtool = inject('isFullRun') && hasServer('postgres') && findProgram('promtool');
test.runIf(promtool)('the cache’s hits are counted, and promtool accepts it all', async () => {
  const { auth, signIn } = await startApp({ db: await freshDatabase('postgres'), metrics: true, users: [ada] });
  const asAda = await signIn(ada);
  for (let round = 0; round < 5; round++) await asAda.get('/me');
  const input = await auth.metrics();
  expect(valuesIn(input)).toMatchObject({ session_cache_lookups_total: 5, session_cache_misses_total: 1 });
  expect(spawnSync(promtool, ['check', 'metrics'], { input, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stdout: '',
    stderr: '',
  });
});

test('a request is a span, with the store’s and the hasher’s inside it, and none holds what a user typed', async () => {
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => {
    trace.disable();
    context.disable();
  });
  const { signIn, origin } = await startApp({ users: [ada] });
  exporter.reset();
  const asAda = await signIn(ada);
  await asAda.get(`/users/${asAda.user.id}`);
  await asAda.get(`${origin}/hello`);

  const spans = exporter.getFinishedSpans();
  const roots = spans.filter((span) => !span.parentSpanContext);
  expect(roots.map(({ name }) => name)).toEqual([
    'doorward POST /sign-in',
    'doorward GET /users/:id',
    'doorward.guard',
  ]);
  const inside = spans.filter((span) => span.parentSpanContext?.spanId === roots[0].spanContext().spanId);
  expect(inside.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['get users', 'verify password', 'insert sessions']),
  );
  expect(JSON.stringify(spans.map(({ name, attributes, events }) => [name, attributes, events]))).not.toMatch(
    new RegExp([ada.email, ada.password, asAda.user.id].join('|')),
  );
});
