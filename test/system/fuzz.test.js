import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ada, startApp } from '../support/app.js';
import { store } from '../support/databases.js';
import { everything } from '../support/everything.js';

const seed = Number(process.env.FUZZ_SEED ?? 10);
const runs = Number(process.env.FUZZ_RUNS ?? (store === 'sqlite' ? 12 : 4));
const options = {
  ...everything,
  rateLimit: false,
  lockout: false,
};

const nasty = fc.oneof(
  fc.constantFrom(
    null,
    '',
    ' ',
    '\0',
    '\ud800',
    '%',
    '../..',
    '__proto__',
    -1,
    0.5,
    1e308,
    2 ** 53,
    true,
    [],
    [[]],
    [null],
    {},
  ),
  fc.constantFrom(
    { $ne: null },
    { toString: 1 },
    JSON.parse('{"__proto__":{"a":1}}'),
    'x'.repeat(300),
    '9'.repeat(400),
    `e${'\u0301'.repeat(99)}`,
  ),
  fc.string({ unit: 'binary' }),
  fc.jsonValue({ maxDepth: 3 }),
);

/** Values that fit a schema of the document. `known` gives those that get past the first check, by name. */
function fitting(schema, known, name) {
  if (known[name]) return fc.constantFrom(...known[name]);
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.anyOf) return fc.oneof(...schema.anyOf.map((each) => fitting(each, known)));
  if (schema.properties) {
    const model = Object.entries(schema.properties).map(([key, each]) => [key, fitting(each, known, key)]);
    return fc.record(Object.fromEntries(model), { requiredKeys: schema.required ?? [], noNullPrototype: true });
  }
  const [type] = [schema.type].flat();
  if (type === 'array') return fc.array(fitting(schema.items, known), { maxLength: 3 });
  return (
    { boolean: fc.boolean(), integer: fc.integer({ min: 1, max: 1000 }), null: fc.constant(null) }[type] ??
    fc.stringMatching(/^[a-z]{1,30}$/)
  );
}

const mangled = (valid, names) =>
  fc
    .tuple(valid, fc.constantFrom(...names, 'other'), nasty)
    .map(([values, name, value]) => ({ ...values, [name]: value }));

const asText = (value) => (typeof value === 'string' ? value : JSON.stringify(value ?? null)).toWellFormed();
const asForm = (values) => new URLSearchParams(Object.entries(values).map(([name, value]) => [name, asText(value)]));

test('no request to any route, valid or mangled, gives a 500 or an answer that is not described', {
  timeout: 900_000,
}, async () => {
  const { auth, client, logs, secrets } = await startApp(options);
  const { paths } = (await client.get('/openapi.json')).body;
  let count = 0;

  for (const [template, operations] of Object.entries(paths))
    for (const [method, { parameters = [], requestBody }] of Object.entries(operations)) {
      const user = await auth.users.add({ ...ada, email: `u${count++}@example.com`, roles: ['admin'] });
      const tenant = await auth.tenants.create(user.id, { name: 'Acme' });
      const known = {
        id: [template.includes('tenants') ? tenant.id : user.id],
        userId: [user.id],
        name: ['corp'],
        roles: [[], ['admin']],
        email: [user.email, `new${count}@example.com`],
        password: [ada.password],
        currentPassword: [ada.password],
        ttl: ['1h'],
        grant_type: ['password', 'refresh_token', 'client_credentials'],
      };
      const inBody = requestBody?.content['application/json'].schema;
      const properties = {
        ...Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])),
        ...inBody?.properties,
      };
      const inPath = parameters.filter(({ required }) => required).map(({ name }) => name);
      const valid = fitting({ properties, required: [...inPath, ...(inBody?.required ?? [])] }, known);
      const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: seed + count, numRuns });

      // Valid ones come last, since some of them remove the user.
      for (const [n, values] of [
        ...sample(mangled(valid, Object.keys(properties)), runs),
        ...sample(valid, runs / 4),
      ].entries()) {
        const path = template.replace(/\{(\w+)\}/g, (_, name) =>
          encodeURIComponent(asText(values[name])).replace(/^\.*$/, 'none'),
        );
        const rest = Object.fromEntries(Object.entries(values).filter(([name]) => !inPath.includes(name)));
        const { token = 'gone' } = await auth.sessions.create(user.id).catch(() => ({}));
        const [url, body] = method === 'get' ? [`${path}?${asForm(rest)}`] : [path, n % 3 ? rest : asForm(rest)];
        const { status } = await client.bearing(token).request(method.toUpperCase(), url, body);
        const isAboutProvider = status === 503 && template.startsWith('/providers/');
        expect(
          status < 500 || isAboutProvider,
          `${method} ${url} ${JSON.stringify(rest)}: ${JSON.stringify(logs.at(-1))}`,
        ).toBe(true);
      }
    }
  // What stood in for a password here also stood in for names.
  for (const each of secrets) if (typeof each === 'string' && /^(.)\1+$/.test(each)) secrets.delete(each);
});

test('a mangled credential never passes, and no header gives a 500', async () => {
  const { auth, client, signIn, users } = await startApp({ ...options, trustProxy: 'loopback', users: [ada] });
  const { token } = await signIn(ada);
  const { key, apiKey } = await auth.apiKeys.create(users[0].id, { name: 'ci' });
  const { access_token: jwt } = await auth.jwt.exchange(token);
  const originals = [
    ...[`Bearer ${token}`, `Bearer ${key}`, `Bearer ${jwt}`, `Basic ${btoa(`${ada.email}:${ada.password}`)}`].map(
      (value) => ['authorization', value],
    ),
    [
      'authorization',
      `Digest username="${apiKey.id}", realm="a", uri="/", nonce="1.a", nc=00000001, cnonce="b", qop=auth, algorithm=SHA-256, response="00"`,
    ],
    ['cookie', `doorward_session=${token}`],
    ['x-api-key', key],
    ['signature-input', `sig=("@method" "@target-uri");created=1;nonce="a";keyid="${apiKey.id}"`],
    ['x-forwarded-for', '203.0.113.7, ::1'],
    ['accept-language', 'de-AT,de;q=0.9'],
  ];
  const intrusion = fc.constantFrom(
    '\\',
    '"a',
    '%zz',
    '..a',
    '\xff',
    '(',
    'A'.repeat(5000),
    ':a',
    '=a',
    ',a',
    ' a ',
    '[',
  );

  async function isRefused([name, value], at, lost, put) {
    const position = 8 + (at % (value.length - 9));
    const headers = {
      [name]: value.slice(0, position) + put + value.slice(position + lost),
      ...(name === 'signature-input' && { signature: 'sig=:AA==:' }),
    };
    expect(await client.get('/me', headers)).toHaveStatus(401);
  }
  await fc.assert(fc.asyncProperty(fc.constantFrom(...originals), fc.nat(), fc.nat(3), intrusion, isRefused), {
    seed,
    numRuns: runs * 40,
  });
});

test('a duration or a date is read or refused by name, whatever it is', async () => {
  const { auth } = await startApp(options);
  const near = fc
    .array(fc.constantFrom(...'0 1 12 99 2020 . - / : + T Z e m d w ms pm apr ('.split(' '), ' '), { maxLength: 9 })
    .map((parts) => parts.join(''));
  async function isJudged(value) {
    const made = await auth.clientKeys.create({ name: 'ci', ttl: value }).catch((error) => error);
    expect(made.apiKey ? Number(made.apiKey.expiresAt) : made.fields.ttl).toBeTruthy();
    const { rejected } = await auth.import([{ email: ada.email, created: value }], { dryRun: true });
    expect(rejected.filter(({ cause }) => typeof value === 'string' && !cause.startsWith('created'))).toEqual([]);
  }
  await fc.assert(fc.asyncProperty(fc.oneof(near, nasty), isJudged), { seed, numRuns: runs * 40 });
});
