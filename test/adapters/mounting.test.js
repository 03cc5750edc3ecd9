import { getRequestListener } from '@hono/node-server';
import * as forExpress from 'doorward/express';
import * as forFastify from 'doorward/fastify';
import * as forHono from 'doorward/hono';
import * as forNode from 'doorward/node';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { ada, listen, startAuth } from '../support/app.js';
import { cookieOf, createClient } from '../support/client.js';

const fastify = async (auth, prefix) =>
  (
    await Fastify()
      .register(forFastify.routes(auth), { prefix })
      .setNotFoundHandler((_request, reply) => reply.send('mine'))
      .ready()
  ).routing;
const hono = (auth, path) =>
  getRequestListener(new Hono().route(path, forHono.routes(auth)).notFound((c) => c.text('mine')).fetch, {
    overrideGlobalObjects: false,
  });
const express = (auth) =>
  express5()
    .use(forExpress.routes(auth))
    .use((_req, res) => res.send('mine'));

describe('with the public URL https://example.com/shop/auth', () => {
  const { routes } = forExpress;
  test.each([
    ['a nested router', '/shop/auth', (auth) => express5().use('/shop', express5.Router().use('/auth', routes(auth)))],
    ['a proxy that strips /shop', '/auth', (auth) => express4().use('/auth', routes(auth))],
    ['that proxy and node:http', '/auth', (auth) => forNode.routes(auth)],
    ['that proxy and Fastify', '/auth', (auth) => fastify(auth, '/auth')],
    ['Fastify with no prefix', '/shop/auth', (auth) => fastify(auth)],
    ['Hono with a parameter in the mount path', '/shop/auth', (auth) => hono(auth, '/:site/auth')],
    ['no mount path', '/shop/auth', (auth) => express5().use(routes(auth))],
    ['half the mount path', '/shop/auth', (auth) => express5().use('/shop', routes(auth))],
  ])('behind %s, links, forms and redirects carry the prefix once', async (_, reachedAt, host) => {
    const { auth, mailbox } = await startAuth({ baseUrl: 'https://example.com/shop/auth/' });
    const client = createClient((await listen(await host(auth))).origin + reachedAt);

    expect((await client.get('')).headers.get('location')).toBe('/shop/auth/ui/account');
    const paths = [...(await client.get('/ui/sign-up')).text.matchAll(/(?:href|action)="([^"]*)"/g)].map(
      ([, path]) => path,
    );
    expect(paths.length).toBeGreaterThan(2);
    for (const path of paths) expect(path).toMatch(/^\/shop\/auth\/ui\//);
    expect((await client.submit('/ui/sign-up', ada)).headers.get('location')).toMatch(/^\/shop\/auth\/ui\/check-mail/);
    expect((await mailbox.next(ada.email)).url).toMatch(/^https:\/\/example.com\/shop\/auth\/ui\/confirm\?/);
  });
});

test.each(
  ['http://localhost:3000/auth', 'http://localhost:3000'].flatMap((url) =>
    [express, fastify, hono].map((host) => [host.name, url, host]),
  ),
)('at the root of %s with baseUrl %s, the application keeps its own paths', async (_, baseUrl, host) => {
  const { auth } = await startAuth({ baseUrl });
  const client = createClient((await listen(await host(auth, ''))).origin);
  for (const path of ['/', '/posts', '/authors']) expect((await client.get(path)).text).toBe('mine');
  expect((await client.get(`${new URL(baseUrl).pathname.replace(/\/$/, '')}/health`)).body).toEqual({ status: 'ok' });
});

test('headers that the application has set already are kept', async () => {
  const { auth } = await startAuth({ users: [ada], origins: ['https://app.example.com'] });
  const own = (_req, res, next) => res.cookie('theme', 'dark').vary('Accept') && next();
  const { origin } = await listen(express5().use(own).use('/auth', forExpress.routes(auth)));
  const response = await createClient(`${origin}/auth`).post('/sign-in', { ...ada, cookie: true });
  expect(cookieOf(response)).toMatch(/^theme=dark; doorward_session=/);
  expect(response.headers.get('vary')).toBe('Accept, Origin');
});
