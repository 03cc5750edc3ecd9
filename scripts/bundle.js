// Replaces the modules that tsc has written with a few dozen, since most of a start goes into opening files. The entry points share
// their chunks, so there is one copy of each module. A feature that is off is still not loaded. The client stays as it is.
import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const isClient = (name) => name.startsWith('client/');
const entries = [...Object.values(exports).flatMap((target) => target.default ?? []), ...Object.values(bin)]
  .map((path) => /dist\/(.*)\.js$/.exec(path)[1])
  .filter((name) => !isClient(name));

for (const path of readdirSync(dist, { recursive: true }))
  if (path.endsWith('.js') && !isClient(path.replaceAll(sep, '/'))) rmSync(join(dist, path));

/** What every start loads goes into one file, with all that it imports. */
const alwaysOn = [
  'account-deletion',
  'account',
  'admin',
  'check',
  'client-script',
  'data-export',
  'devices',
  'health',
  'password-change',
  'reauthentication',
  'sign-in',
  'tracking',
  'watch',
];
const groups = [
  // `lazyAuth` tells an application's bundles apart by how each spells an import of this, so it has to stay an import.
  { name: 'fingerprint', test: /src[\\/]setup[\\/]fingerprint\.ts$/, priority: 1 },

  { name: 'core', test: new RegExp(`src[\\\\/](index|features[\\\\/](${alwaysOn.join('|')})[\\\\/]setup)\\.ts$`) },
];

/** After its folder, since every feature's is `setup`. */
function chunkNameOf({ facadeModuleId, moduleIds, name }) {
  const source = !groups.some((group) => group.name === name) && (facadeModuleId ?? moduleIds.at(-1));
  const path = source ? relative(join(root, 'src'), source) : name;
  return `chunks/${path.replace(/\.\w+$/, '').replace(/\W+/g, '-')}.js`;
}

await build({
  cwd: root,
  input: Object.fromEntries(entries.map((name) => [name, `src/${name}.ts`])),
  platform: 'node',
  external: (specifier, importer) =>
    !!importer && (/^[\w@]/.test(specifier) || specifier.endsWith('.cjs')) && !specifier.includes(root),
  makeAbsoluteExternalsRelative: false,
  preserveEntrySignatures: 'strict',
  transform: { target: 'node20.19' },
  output: {
    dir: dist,
    chunkFileNames: chunkNameOf,
    codeSplitting: { groups },
    comments: { jsdoc: false },
    sourcemap: true,
    minifyInternalExports: false,
  },
});

renameSync(join(dist, 'store/sqlite-for-bundlers.cjs'), join(dist, 'chunks/sqlite-for-bundlers.cjs'));
