import { createEvent, definePlugin, page, route } from 'doorward/plugin';
import { expect, test } from 'vitest';
import { terms } from '../../examples/terms/index.ts';
import { startAuth } from '../support/app.js';
import { pluginOf } from '../support/plugins.js';

const withTable = (declaration, name = 'probe', key = 'notes') =>
  pluginOf({ name, collections: { [key]: declaration } });
const adding = (additions, manifest = {}) => pluginOf(manifest, () => additions);
const get = (path, more) => route({ method: 'GET', path, summary: 'Probe', access: 'anyone', handle() {}, ...more });
const acting = (declaration) => pluginOf({}, ({ action }) => action({ run() {}, ...declaration }));
const providing = (name, provides, needs = []) =>
  adding({ provides: { [provides]: {} } }, { name, provides: [provides], needs });
const plain = { columns: { text: 'text' }, userKeys: [] };

test.each(
  [
    [[terms], 'Call it with its options'],
    [[terms({})], 'Plugin "terms": Wrong option "version"'],
    [[terms({ version: '1', ulr: '/' })], 'Plugin "terms": Unknown option "ulr". Did you mean "url"?'],
    [[pluginOf({ need: [] })], 'Unknown manifest key "need". Did you mean "needs"?'],
    [[pluginOf({ name: 'my-plugin' })], 'a name is a small letter'],
    [[pluginOf({ name: 'users' })], 'Plugin "users": Doorward uses this name itself.'],
    [[pluginOf({ name: 'totp' })], 'Plugin "totp": Doorward uses this name itself.'],
    [[pluginOf({ name: 'member' })], 'Plugin "member": Doorward uses this name itself.'],
    [[pluginOf({}), pluginOf({})], 'Plugin "probe": "plugins" has two of this name.'],

    [[pluginOf({ needs: ['mial'] })], 'It needs "mial", which no plugin that is on provides. Did you mean "mail"?'],
    [[pluginOf({ needs: ['cipher'] })], 'It needs "cipher", which no plugin that is on provides.'],
    [[pluginOf({ needs: ['mail'] })], 'It needs "mail", which is off', { mail: false }],
    [[pluginOf({ needs: ['audit'] })], 'It needs "audit", which is off', { audit: false }],
    [
      [providing('one', 'billing'), providing('two', 'billing')],
      'The service "billing" of the plugin "two" clashes with "billing" of the plugin "one".',
    ],
    [[providing('one', 'a', ['b']), providing('two', 'b', ['a'])], '"one" needs "two" needs "one", which is a cycle.'],
    [
      [
        pluginOf({}, ({ action }) => ({
          routes: [
            route({
              method: 'GET',
              path: '/probe',
              summary: 'Probe',
              action: action({ access: {}, reauthenticate: true, run() {} }),
            }),
          ],
        })),
      ],
      'GET would put the password into the URL',
    ],
    [[pluginOf({ provides: ['mail'] })], 'Doorward gives plugins something of this name itself'],
    [[pluginOf({ provides: ['billing'] })], 'names the service "billing", but its setup does not return it'],

    [
      [withTable({ columns: { userId: 'text' } })],
      '"collections.notes.userKeys": expected the columns that hold a user\'s id',
    ],
    [
      [withTable({ columns: { userId: 'text' }, userKeys: [] })],
      '"userId" looks like a user\'s id, but "userKeys" does not name it',
    ],
    [
      [withTable({ columns: { userId: 'text', owner_id: 'text' }, userKeys: ['userId'] })],
      '"owner_id" looks like a user\'s id',
    ],
    [[withTable({ ...plain, userKeys: ['usrId'] })], '"usrId" in "userKeys" is no column'],
    [[withTable({ ...plain, columns: { text: 'string' } })], '"collections.notes.columns.text": expected "text"'],
    [[withTable({ ...plain, expiry: 'text' })], '"text" in "expiry" is no column of the type time'],
    [[withTable(plain, 'api', 'keys')], 'The collection "api_keys" of "api" clashes with "api_keys" of "apiKeys".'],
    [
      [withTable(plain, 'rate', 'limits')],
      'The collection "rate_limits" of "rate" clashes with one of Doorward\'s own.',
    ],

    [[definePlugin({ name: 'probe', load: async () => ({}) })()], 'What "load" gives has no function "setup".'],
    [[adding(undefined)], 'Plugin "probe": Wrong additions: expected object'],
    [[adding({ rotes: [] })], 'Unknown addition "rotes". Did you mean "routes"?'],
    [[adding({ calls: { async act() {} } })], 'returns the call "probe.act", but its manifest does not name it'],
    [[adding({ events: { done: () => createEvent() } })], 'expected what createEvent() gives'],
    [[adding({ routes: [{ method: 'GET' }] })], 'Each of "routes" has to be made by route().'],
    [
      [adding({ routes: [get('/me')] })],
      'The route "GET /me" of the plugin "probe" clashes with "GET /me" of the feature "account".',
    ],
    [[adding({ routes: [get('/users/search')] })], 'clashes with "GET /users/:id"'],
    [[adding({ routes: [get('/openapi.json')] })], 'clashes with "GET /openapi.json" of Doorward'],
    [[adding({ routes: [get('probe')] })], 'expected a path such as'],
    [[adding({ routes: [get('/probe', { access: undefined })] })], 'The route "GET /probe" needs "access"'],
    [[adding({ routes: [get('/probe', { access: { rol: 'admin' } })] })], 'Unknown rule "rol". Did you mean "role"?'],
    [[adding({ routes: [get('/probe', { access: { role: 'admim' } })] })], 'the role "admim" is not declared'],
    [[adding({ routes: [get('/probe', { access: { role: undefined } })] })], 'it is undefined'],
    [[adding({ routes: [get('/probe', { effect: 'signIn' })] })], 'Unknown route key "effect"'],
    [[adding({ pages: [page({ path: '/probe', access: {} })] })], 'a page lies under "/ui/"'],
    [[adding({ pages: [page({ path: '/ui/account', access: {}, show() {} })] })], 'clashes with "GET /ui/account"'],
    [[acting({})], 'Plugin "probe": An action needs "access"'],
    [[acting({ access: 'anyone', reauthenticate: true })], 'has no user to reauthenticate'],
    [[acting({ access: {}, reauthenticat: true })], 'Did you mean "reauthenticate"?'],
    [[terms({ version: '1' })], 'Did you mean "terms.title"?', { messages: { de: { 'terms.titel': 'x' } } }],
    [[terms({ version: '1' })], 'Did you mean "terms.accepted"?', { mail: { templates: { 'terms.acepted'() {} } } }],
  ].map(([plugins, message, options]) => [message, { plugins, ...options }]),
)('one line at start: %s', async (message, options) => {
  const error = await startAuth(options).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringContaining(message) });
  expect(error.message).not.toContain('\n');
});

test('an optional need that looks misspelt is a warning, and one of a plugin that is not there is none', async () => {
  const { logs } = await startAuth({ plugins: [pluginOf({ optionalNeeds: ['audti', 'billing', 'mail'] })] });
  expect(logs.filter(({ message }) => message.startsWith('Plugin'))).toEqual([
    { level: 'warn', message: 'Plugin "probe": Nothing provides "audti". Did you mean "audit"?' },
  ]);
});
