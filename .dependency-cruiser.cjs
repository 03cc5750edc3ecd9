const embedded = require('./scripts/embedded.json');

/** Each folder may import only those before it. */
const layers = [
  'core',
  'store',
  'fields',
  'users',
  'sessions',
  'access',
  'mail',
  'accounts',
  'http',
  'pages',
  'federation',
  'features',
  'plugin',
  'transfer',
  'setup',
  'index',
  'adapters',
  'testing',
  'cli',
];

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...layers
      .slice(0, -1)
      .map((layer, position) =>
        forbid(
          `${layer}-imports-only-what-is-below`,
          { path: `^src/${layer}[/.]` },
          { path: `^src/(${layers.slice(position + 1).join('|')})[/.]` },
        ),
      ),
    forbid('every-folder-has-a-layer', {}, { path: '^src/', pathNot: `^src/(client|${layers.join('|')})[/.]` }),
    forbid(
      'the-client-imports-only-types',
      { path: '^src/client/' },
      { pathNot: '^src/client/|node_modules/react/', dependencyTypesNot: ['type-only'] },
    ),
    forbid('no-cycles', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } }),
    forbid(
      'features-do-not-import-each-other',
      { path: '^src/features/([^/]+)/' },
      { path: '^src/features/[^/]+/', pathNot: '^src/features/$1/' },
    ),
    forbid('only-the-list-names-features', { pathNot: '^src/(features/|index)' }, { path: '^src/features/[^/]+/' }),
    forbid(
      'only-the-store-knows-a-database',
      { pathNot: '^src/(store|adapters/mongoose)/' },
      { path: '^src/store/[^/]+/|node_modules/(kysely|@photostructure|pg|mysql2|mongodb|mongoose|ioredis)/' },
    ),
    forbid(
      'no-development-dependencies',
      {},
      {
        dependencyTypes: ['npm-dev', 'npm-no-pkg'],
        dependencyTypesNot: ['npm-peer', 'type-only'],
        pathNot: `^node_modules/(${embedded.join('|')})/`,
      },
    ),
    forbid('everything-resolves', {}, { couldNotResolve: true }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
