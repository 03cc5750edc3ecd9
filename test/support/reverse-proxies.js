import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, temporaryFolder } from './folders.js';
import { blocksOf } from './manual.js';
import { launch } from './processes.js';
import { findProgram } from './servers.js';

const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  .map((name) => `${name}_temp_path ${name};`)
  .join(' ');

/** For each proxy: its program, the language of its recipe, the whole config around that, and its arguments. */
const proxies = {
  nginx: {
    programs: ['nginx', '/usr/sbin/nginx'],
    language: 'nginx',
    config: (recipe, port) => `daemon off; master_process off; pid nginx.pid; events {}
      http { access_log off; ${tempPaths} server { listen 127.0.0.1:${port}; ${recipe} } }`,
    args: (file, folder) => ['-p', folder, '-c', file, '-e', 'error.log'],
  },
  Caddy: {
    programs: ['caddy'],
    language: 'caddyfile',
    config: (recipe, port) =>
      `{\nadmin off\npersist_config off\n}\nhttp://127.0.0.1:${port} {\nbind 127.0.0.1\n${recipe}}\n`,
    args: (file) => ['run', '--adapter', 'caddyfile', '--config', file],
  },
  Traefik: {
    programs: ['traefik'],
    language: 'yaml',
    config: (recipe) => recipe,
    args: (file, _folder, port) => [
      `--entrypoints.web.address=127.0.0.1:${port}`,
      `--providers.file.filename=${file}`,
      '--global.checknewversion=false',
      '--global.sendanonymoususage=false',
    ],
  },
};

export const hasProxy = (name) => Boolean(findProgram(...proxies[name].programs));

/** Runs a proxy with the manual's recipe, as `edit` has changed it. */
export function startReverseProxy(name, port, edit) {
  const { programs, language, config, args } = proxies[name];
  const [recipe] = blocksOf(readFileSync(join(root, 'docs/proxy.md'), 'utf8'), language);
  const folder = temporaryFolder();
  const file = join(folder, `proxy.${language}`);
  writeFileSync(file, config(edit(recipe), port));
  return launch(findProgram(...programs), args(file, folder, port), {
    cwd: folder,
    env: { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder },
  });
}
