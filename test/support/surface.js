import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { statuses } from '../../src/core/errors.ts';
import { builtInTexts } from '../../src/setup/texts.ts';
import { startApp } from './app.js';
import { exportNames, membersOf } from './declarations.js';
import { everything } from './everything.js';
import { cli } from './processes.js';

function commands(words = []) {
  const help = execFileSync(process.execPath, [cli, ...words, '--help'], { encoding: 'utf8' });
  const flags = [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)]
    .map(([, flag]) => flag)
    .filter((flag) => flag !== '--help');
  const subcommands = [...(help.split('Commands:')[1]?.split('\n\n')[0] ?? '').matchAll(/^ {2}([\w-]+)/gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  return [
    ...['', ...flags].map((flag) => [...words, flag].join(' ').trim()).filter(Boolean),
    ...subcommands.flatMap((name) => commands([...words, name])),
  ];
}

const callsOf = (auth) =>
  new Map(
    Object.entries(auth).flatMap(([name, value]) =>
      typeof value === 'function'
        ? [[name, value]]
        : Object.entries(value).map(([member, call]) => [`${name}.${member}`, call]),
    ),
  );

async function routesOf(client) {
  const { paths } = (await client.get('/openapi.json')).body;
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.keys(operations).map((method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`),
  );
}

/** What there is to switch off. Without mail, what cannot work without it must not be asked for. */
const switches = {
  ...Object.fromEntries(
    [...Object.keys(everything), 'audit', 'confirmation', 'lockout', 'rateLimit', 'recovery', 'signUp'].map((name) => [
      name,
      { [name]: false },
    ]),
  ),
  origins: { origins: [] },
  jwt: { jwt: false, oauthServer: false },
  tenants: { tenants: false, sso: false },
  mail: { mail: false, magicLink: false, codes: false, newDeviceMail: false },
  'totp+passkeys': { totp: false, passkeys: false },
};

/** With each feature off: the calls that refuse and the option that they name, the routes that go, and the events that go. */
export async function readOffBehaviour() {
  const all = await startApp(everything);
  const allRoutes = await routesOf(all.client);
  const lines = [];
  for (const [name, options] of Object.entries(switches)) {
    const { auth, client } = await startApp({ ...everything, ...options });
    const calls = callsOf(auth);
    expect([...calls.keys()].sort(), `the calls without ${name}`).toEqual([...callsOf(all.auth).keys()].sort());

    const routes = await routesOf(client);
    for (const route of allRoutes.filter((each) => !routes.includes(each))) {
      const [method, path] = route.split(' ');
      lines.push(`${name}: ${route} answers ${(await client.request(method, path)).status}`);
    }
    for (const event of membersOf('AuthEvents', 0)) {
      const error = await (async () => auth.on(event, () => {}))().catch((thrown) => thrown);
      if (error instanceof Error) lines.push(`${name}: on ${event} throws ${error.name}`);
    }
    calls.delete('close');
    for (const [path, call] of calls) {
      const error = await (async () => call())().catch((thrown) => thrown);
      if (/, which is off/.test(error?.message))
        lines.push(`${name}: ${path} rejects with ${error.code}, naming ${error.message.match(/"\w+"/g).join(' ')}`);
    }
  }
  return lines.sort();
}

/** Everything that a program can depend on, by kind. */
export async function readSurface() {
  const { auth, client } = await startApp(everything);
  return {
    export: exportNames,
    option: membersOf('AuthOptions', 2).filter((name) => !name.startsWith('fields.')),
    rule: membersOf('GuardRules', 0),
    event: membersOf('AuthEvents', 0),
    call: [...callsOf(auth).keys()],
    route: await routesOf(client),
    error: Object.entries(statuses).map(([code, status]) => `${code} ${status}`),
    command: commands(),
    text: builtInTexts.map(({ key, wordings }) => [key, ...new Set(wordings.en.match(/\{\w+\}/g))].join(' ')),
  };
}
