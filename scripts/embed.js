// Copies what the build uses of each library in embedded.json into dist/embedded/, and has dist/ import that. Installed whole,
// these libraries are some forty packages, of which an application would load a small part.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const [dist, target] = [join(root, 'dist'), join(root, 'dist/embedded')];
const read = (...path) => readFileSync(join(...path), 'utf8');
const libraries = JSON.parse(read(root, 'scripts/embedded.json'));

/** `hono` itself is for doorward/hono, which has to use the application's own. */
const isEmbedded = (specifier) =>
  specifier !== 'hono' && libraries.some((name) => `${specifier}/`.startsWith(`${name}/`));
const fileNameOf = (specifier) => specifier.replace(/^@/, '').replace(/[/.]/g, '-');

/** Each import in a file: its specifier's node, and the names that it takes. `*` stands for all. */
function importsIn(code) {
  const found = [];
  (function visit(node) {
    if (ts.isImportDeclaration(node)) {
      const { name, namedBindings } = node.importClause ?? {};
      const named = namedBindings?.elements?.map((each) => (each.propertyName ?? each.name).text) ?? [];
      const names = [...(name ? ['default'] : []), ...(namedBindings?.name ? ['*'] : named)];
      found.push({ literal: node.moduleSpecifier, names });
    } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      found.push({ literal: node.arguments[0], names: ['*'] });
    }
    ts.forEachChild(node, visit);
  })(ts.createSourceFile('file.js', code, ts.ScriptTarget.Latest, true));
  return found.filter(({ literal }) => ts.isStringLiteral(literal) && isEmbedded(literal.text));
}

/** Points dist/ at the copies, and gives the names that it takes from each. */
function redirectImports() {
  const used = new Map();
  for (const file of readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'))) {
    let code = read(dist, file);
    for (const { literal, names } of importsIn(code).reverse()) {
      used.set(literal.text, new Set([...(used.get(literal.text) ?? []), ...names]));
      const path = relative(dirname(join(dist, file)), join(target, `${fileNameOf(literal.text)}.js`));
      const specifier = path.replaceAll(sep, '/').replace(/^(?!\.)/, './');
      code = `${code.slice(0, literal.getStart())}'${specifier}'${code.slice(literal.getEnd())}`;
      writeFileSync(join(dist, file), code);
    }
  }
  return used;
}

function bundle(used) {
  /** By name, since `export *` takes nothing from a CommonJS library. */
  async function entryFor(specifier) {
    const all = async () => Object.keys(await import(specifier)).filter((name) => /^(?!default$|__)\w+$/.test(name));
    const names = used.get(specifier).has('*') ? await all() : [...used.get(specifier)];
    return { contents: `export { ${names} } from '${specifier}';`, resolveDir: root };
  }

  function setup({ onResolve, onLoad }) {
    onResolve({ filter: /./ }, ({ path, kind }) => {
      if (kind === 'entry-point') return { path, namespace: 'used' };
      if (!isBuiltin(path)) return undefined;
      const builtIn = path.replace(/^(node:)?/, 'node:');
      // A module has no `require`, so a CommonJS library gets Node's modules by way of an import.
      return kind === 'require-call' ? { path: builtIn, namespace: 'built-in' } : { path: builtIn, external: true };
    });
    onLoad({ filter: /./, namespace: 'used' }, ({ path }) => entryFor(path));
    onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({
      contents: `import module_ from '${path}'; module.exports = module_;`,
    }));
  }

  return build({
    absWorkingDir: root,
    entryPoints: [...used.keys()].map((specifier) => ({ in: specifier, out: fileNameOf(specifier) })),
    outdir: target,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    mainFields: ['module', 'main'],
    target: 'node20.19',
    legalComments: 'none',
    // Most of Kysely is comments, which every start would have to read.
    minifyWhitespace: true,
    lineLimit: 160,
    metafile: true,
    plugins: [{ name: 'embed', setup }],
  });
}

/** The name, version and licence of every package of which any code was copied. */
function writeNotices({ outputs }) {
  const copied = Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(copied.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(read(root, folder, 'package.json'));
    const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`## ${name} ${version} (${license})`, ...files.map((file) => read(root, folder, file).trim())].join('\n\n');
  });
  writeFileSync(join(target, 'NOTICES.md'), `# The libraries in this folder\n\n${notices.sort().join('\n\n')}\n`);
}

writeNotices((await bundle(redirectImports())).metafile);
