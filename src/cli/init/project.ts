import { existsSync, readFileSync } from 'node:fs';
import { SetupError } from '../../core/errors.js';
import { isPlainObject } from '../../core/json.js';
import { variablesIn } from '../env-files.js';
import { decodeText } from '../files/text.js';

/** By the package that gives each away. One that is built on another comes before it. */
const frameworks = {
  next: 'Next.js',
  '@sveltejs/kit': 'SvelteKit',
  '@nestjs/core': 'NestJS',
  fastify: 'Fastify',
  hono: 'Hono',
  express: 'Express',
  koa: 'Koa',
  '@hapi/hapi': 'Hapi',
} as const;

type Framework = (typeof frameworks)[keyof typeof frameworks];

const databases = [
  { name: 'PostgreSQL', driver: 'pg', scheme: /^postgres(ql)?:/i, example: 'postgres://user:password@localhost/app' },
  { name: 'MySQL', driver: 'mysql2', scheme: /^(mysql|mariadb):/i, example: 'mysql://user:password@localhost/app' },
  { name: 'MongoDB', driver: 'mongodb', scheme: /^mongodb(\+srv)?:/i, example: 'mongodb://localhost/app' },
];

/** What `init` goes by. */
export interface Project {
  framework: Framework | undefined;
  /** The database whose driver is installed, and the variable that holds its URL, or is to. */
  database: (typeof databases)[number] | undefined;
  databaseVariable: string;
  /** Those of `.env` and, for Next.js, of `.env.local`. */
  variables: Partial<Record<string, string>>;
  /** That of the files to write. */
  ending: 'ts' | 'mts' | 'mjs';
  /** The port of the development server. */
  port: string;
  has(packageName: string): boolean;
}

function readManifest(): Record<string, unknown> {
  if (!existsSync('package.json'))
    throw new SetupError('There is no package.json here. Run this in your project’s folder, or "npm init" first.');
  try {
    const manifest: unknown = JSON.parse(decodeText(readFileSync('package.json')));
    if (isPlainObject(manifest)) return manifest;
  } catch {
    // It is as unusable as one that holds no object.
  }
  throw new SetupError('package.json is not a valid JSON object.');
}

/** Under the tsconfig that `tsc --init` writes, only a module may have imports. */
function endingFor(isModule: boolean): Project['ending'] {
  if (!existsSync('tsconfig.json')) return 'mjs';
  return !isModule && /^\s*"verbatimModuleSyntax"\s*:\s*true/m.test(readFileSync('tsconfig.json', 'utf8'))
    ? 'mts'
    : 'ts';
}

export function readProject(): Project {
  const { dependencies, devDependencies, scripts, type } = readManifest();
  const installed = { ...Object(devDependencies), ...Object(dependencies) };
  const has = (name: string) => Object.hasOwn(installed, name);
  const variables = { ...variablesIn('.env'), ...(has('next') && variablesIn('.env.local')) };

  // A test database's URL must not be taken for the application's.
  const names = ['DATABASE_URL', 'POSTGRES_URL', 'MYSQL_URL', 'MONGODB_URI', 'MONGODB_URL', 'MONGO_URI', 'MONGO_URL'];
  const variableFor = ({ scheme }: (typeof databases)[number]) =>
    names.find((name) => scheme.test(variables[name] ?? ''));
  const usable = databases.filter(({ driver }) => has(driver) || (driver === 'mongodb' && has('mongoose')));
  const database = usable.find(variableFor) ?? usable[0];
  const free = database && !variables.DATABASE_URL ? 'DATABASE_URL' : 'DOORWARD_DATABASE';

  const framework = Object.entries(frameworks).find(([name]) => has(name))?.[1];
  const [, flag] = /(?:-p|--port)[ =](\d+)/.exec(String(Object(scripts).dev)) ?? [];
  const usualPort = framework === 'SvelteKit' ? '5173' : '3000';
  return {
    framework,
    database,
    databaseVariable: (database && variableFor(database)) ?? free,
    variables,
    ending: endingFor(type === 'module' || has('next')),
    port: flag ?? (framework === 'Next.js' ? undefined : variables.PORT?.match(/^\d+$/)?.[0]) ?? usualPort,
    has,
  };
}
