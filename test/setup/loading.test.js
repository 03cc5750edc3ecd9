import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { secret } from '../support/app.js';
import { everything } from '../support/everything.js';
import { root } from '../support/folders.js';
import { run } from '../support/processes.js';

/** The package's own modules that a process loads to start and to serve a page in this language, by the bundles' source maps. */
async function loadedWith(options, language = 'en') {
  const hook = 'export const load = (url, context, next) => (process._rawDebug(url), next(url, context));';
  const script = `
    (await import('node:module')).register('data:text/javascript,${hook}');
    const options = ${JSON.stringify({ database: 'sqlite::memory:', secret, ...options })};
    const auth = await (await import('doorward')).createAuth(options);
    await auth.handler(new Request('http://localhost:3000/auth/ui/sign-in', { headers: { 'accept-language': '${language}' } }));`;
  const { status, stderr } = await run(process.execPath, ['--input-type=module', '-e', script], { cwd: root });
  expect(status).toBe(0);
  return [...stderr.matchAll(/^file:.*\/dist\/.*\.js$/gm)]
    .map(([url]) => new URL(`${url}.map`))
    .filter((map) => !map.href.includes('node_modules') && existsSync(map))
    .flatMap((map) => JSON.parse(readFileSync(map, 'utf8')).sources)
    .map((source) => /src\/(.*)\.\w+$/.exec(source)[1]);
}

const switchable =
  /^features\/(api-keys|audit|basic|confirmation|email-change|guests|jwt|lockout|magic-link|oauth-server|passkeys|providers|rate-limit|recovery|second-factor|sign-up|sso|tenants|totp)\//;

test('of a feature that is off only the manifest is loaded, and of the languages none', async () => {
  const loaded = await loadedWith({ mail: false, audit: false, lockout: false, rateLimit: false, signUp: false });
  const ofManifest =
    /\/(index|(admin-)?texts|options|collections|presets)$|api-keys\/signer$|oauth-server\/(client|client-input|redirect-uris)$/;
  expect(loaded).toContain('features/totp/index');
  expect(loaded.filter((name) => switchable.test(name) && !ofManifest.test(name))).toEqual([]);
  expect(loaded.filter((name) => /locales|plugin\/feature|transfer/.test(name))).toEqual([]);
});

test('a feature that is on is loaded, and the one language that is asked for', async () => {
  const loaded = await loadedWith(everything, 'fr-CA');
  expect(loaded.filter((name) => switchable.test(name) && name.endsWith('/setup'))).toHaveLength(19);
  expect(loaded.filter((name) => name.includes('locales'))).toEqual(['core/locales/fr']);
});
