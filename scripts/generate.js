// Writes the source files that follow from others. They end in .generated.ts, and git ignores them.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const write = (path, code) => writeFileSync(join(root, path), `// Written by scripts/generate.js.\n${code}\n`);

/** The client's table of routes, read from the types of their declarations. */
function writeRoutes() {
  const source = join(root, 'src/client/api.ts');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram([source], ts.parseJsonConfigFileContent(config, ts.sys, root).options);
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)));
  const signatures = checker.getDeclaredTypeOfSymbol(exported.find(({ name }) => name === 'BuiltInRoute')).types;
  if (!signatures) throw new Error('The types of the routes cannot be read. Run "npx tsc --noEmit" to see why.');

  const rows = signatures.map((signature) => {
    const literal = (name) => checker.getTypeOfSymbol(signature.getProperty(name)).value;
    if (!literal('name') || !literal('route'))
      throw new Error(`A route has no literal name or path: ${checker.typeToString(signature)}`);
    const route = {
      route: literal('route'),
      effect: literal('effect'),
      isOAuth: literal('judges') === 'client' || undefined,
    };
    return `  ${literal('name')}: ${JSON.stringify(route)},`;
  });
  write(
    'src/client/routes.generated.ts',
    `import type { RouteTable } from './types.js';\nexport const routes: RouteTable = {\n${rows.sort().join('\n')}\n};`,
  );
}

/** Each NAME.browser.ts as one minified script in a string, so that serving it reads no file and survives any bundler. */
function writeScripts() {
  const entries = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.browser.ts'));
  for (const entry of entries.map((name) => join('src', name))) {
    const options = {
      absWorkingDir: root,
      entryPoints: [entry],
      bundle: true,
      minify: true,
      target: 'es2022',
      write: false,
    };
    const [{ text }] = buildSync(options).outputFiles;
    write(entry.replace('.browser.', '.generated.'), `export const script: string = ${JSON.stringify(text.trim())};`);
  }
}

writeRoutes();
writeScripts();
