// Replaces the modules that tsc has written with a few dozen, since most of a start goes into opening files. The entry points share
// their chunks, so there is one copy of each module. A feature that is off is still not loaded. The client stays as it is.
import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'rolldown';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const isClient = (name) => name.startsWith('client/');
const entries = [...Object.values(exports).flatMap((target) => target.default ?? []), ...Object.values(bin)]
  .map((path) => /dist\/(.*)\.js$/.exec(path)[1])
  .filter((name) => !isClient(name));

/** The folders of the features that no option switches off, by the manifests as tsc has written them. */
const alwaysOn = [];
for (const folder of readdirSync(join(dist, 'features')).filter((name) => !name.includes('.'))) {
  const exported = await import(pathToFileURL(join(dist, 'features', folder, 'index.js')));
  const { options, switchedBy, isOn, needs } = Object.values(exported).find((each) => each.load);
  const hasSwitch = options && (!options.parse(undefined) || options.safeParse(false).success);
  if (!hasSwitch && !switchedBy && !isOn && !needs.includes('mail')) alwaysOn.push(folder);
}

for (const path of readdirSync(dist, { recursive: true }))
  if (path.endsWith('.js') && !isClient(path.replaceAll(sep, '/'))) rmSync(join(dist, path));

/** Each is too small to be worth a file of its own, and nearly every start loads it. */
const small = [
  'core/missing-package.ts',
  'http/address-route.ts',
  'http/link-input.ts',
  'pages/address-page.tsx',
  'store/drivers.ts',
  'store/duplicates.ts',
  'store/index-name.ts',
];
const isAmong = (paths) => (id) => paths.includes(relative(join(root, 'src'), id).replaceAll(sep, '/'));
const groups = [
  // `lazyAuth` tells an application's bundles apart by how each spells an import of this, so it has to stay an import.
  { name: 'fingerprint', test: isAmong(['setup/fingerprint.ts']), priority: 1 },
  // What every start loads goes into one file, with all that it imports.
  { name: 'core', test: isAmong(['index.ts', ...small]) },
];

const isAlwaysOn = isAmong(alwaysOn.map((folder) => `features/${folder}/index.ts`));
/** Each `import()` would cost a file. The lines stay where they are, for the source map. */
const loadAlwaysOn = {
  name: 'load-always-on',
  transform(code, id) {
    if (!isAlwaysOn(id)) return undefined;
    const loaded = code.replace("import('./setup.js')", 'Promise.resolve({ setup })');
    return { code: `${loaded}import { setup } from './setup.js';`, map: null };
  },
};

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
  plugins: [loadAlwaysOn],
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
    // With one character beyond Latin-1, the engine keeps all of a file's text at two bytes each.
    charset: 'ascii',
    sourcemap: true,
    minifyInternalExports: false,
  },
});

renameSync(join(dist, 'store/sqlite-for-bundlers.cjs'), join(dist, 'chunks/sqlite-for-bundlers.cjs'));
