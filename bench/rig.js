// What the benchmarks share: processes and databases that end with the run, the load generator, and the sums.
import { execFile, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const password = 'violet kettle 42';

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
export const median = (values) => quantile(values, 0.5);

export const report = (name, figure) => console.log(name.padEnd(52), figure);
export const ratios = (values) =>
  `${median(values).toFixed(2)} (${Math.min(...values).toFixed(2)} to ${Math.max(...values).toFixed(2)})`;

/** The median, and the middle half of the rounds. */
export const spread = (values) => {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(values, share).toFixed(2));
  return `${middle} (${low} to ${high})`;
};

/**
 * Gives each case's share of the baseline's rate, round by round. The machine's speed drifts, so each two cases stand between two runs
 * of the baseline. First all run until their code is compiled. With `refill`, a case runs for a second before each that counts,
 * since it has been idle for longer than a cache holds.
 */
export async function interleave(baseline, cases, rounds, { refill = false } = {}) {
  const names = Object.keys(cases);
  const shares = Object.fromEntries(names.map((name) => [name, []]));
  const baseRates = [];
  for (const run of [...Object.values(cases), baseline]) await run(4);

  let before = await baseline(1);
  for (let round = 0; round < rounds; round++)
    for (let start = 0; start < names.length; start += 2) {
      const rates = [];
      for (const name of names.slice(start, start + 2)) {
        if (refill) await cases[name](1);
        rates.push([name, await cases[name](1)]);
      }
      const after = await baseline(1);
      for (const [name, rate] of rates) shares[name].push((2 * rate) / (before + after));
      baseRates.push(after);
      before = after;
    }
  return { shares, baseRate: median(baseRates) };
}

export const bearing = (token) => ({ headers: { authorization: `Bearer ${token}` } });
export const withCookie = (token) => ({ headers: { cookie: `doorward_session=${token}` } });
export const signingIn = (login) => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ login, password }),
});

/** Runs `work` with a folder and with ways to start things, and clears all of that away. */
export async function withRig(work) {
  const folder = mkdtempSync(join(tmpdir(), 'doorward-bench-'));
  const ends = [() => rmSync(folder, { recursive: true, force: true })];
  let scripts = 0;

  const rig = {
    folder,
    async database(kind) {
      const server = await (await import('../test/support/servers.js')).startServer(kind, { durable: true });
      ends.unshift(server.stop);
      return server.url;
    },

    /** Gives what the script sends once it listens. */
    async server(script, options) {
      const child = fork(new URL(script, import.meta.url), [JSON.stringify(options)], {
        env: { ...process.env, NODE_ENV: 'production' },
      });
      ends.unshift(() => child.kill());
      const [message] = await Promise.race([once(child, 'message'), once(child, 'exit')]);
      if (!message?.port) throw new Error(`${script} did not start.`);
      return { ...message, child, origin: `http://127.0.0.1:${message.port}` };
    },

    /** A database's URL, with each reply held for so many milliseconds. */
    async delayed(url, delay) {
      const target = new URL(url).port;
      const { port } = await rig.server('./delaying-proxy.js', { target, delay });
      return url.replace(`:${target}`, `:${port}`);
    },

    /** `doorward serve` with these options. Its log goes to a file, as it would in production. */
    async serve(options) {
      const [config, log] = ['json', 'log'].map((ending) => join(folder, `${scripts++}.${ending}`));
      writeFileSync(config, JSON.stringify(options));
      const cli = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
      const child = spawn(process.execPath, [cli, 'serve', '--config', config, '--port', '0'], {
        cwd: folder,
        stdio: ['ignore', openSync(log, 'w'), 'inherit'],
      });
      ends.unshift(() => child.kill());
      for (; child.exitCode === null; await sleep(50)) {
        const port = /"port":(\d+)/.exec(readFileSync(log, 'utf8'))?.[1];
        if (port) return { child, base: `http://127.0.0.1:${port}/auth` };
      }
      throw new Error('doorward serve did not start.');
    },

    /** Gives a function that loads `url` with these requests in turn, and gives the successes a second. */
    load(url, requests, { connections = 32, mayRefuse = false } = {}) {
      const script = join(folder, `${scripts++}.lua`);
      const rows = requests.map(({ headers, body }) => {
        const pairs = Object.entries(headers).map(
          (pair) => `[${pair.map((text) => JSON.stringify(text)).join('] = ')}`,
        );
        return `{ {${pairs}}, ${body ? JSON.stringify(body) : 'nil'} }`;
      });
      writeFileSync(
        script,
        `local rows, made, at = {${rows.join(',\n')}}, {}, 0
         function init() for i, row in ipairs(rows) do made[i] = wrk.format(row[2] and "POST", nil, row[1], row[2]) end end
         function request() at = at % #made + 1; return made[at] end`,
      );
      return async (seconds) => {
        const { stdout } = await promisify(execFile)('wrk', [
          '-t1',
          `-c${connections}`,
          `-d${seconds}s`,
          '--timeout',
          '60s',
          '-s',
          script,
          url,
        ]);
        if (mayRefuse)
          return (/(\d+) requests in/.exec(stdout)[1] - (/3xx responses: (\d+)/.exec(stdout)?.[1] ?? 0)) / seconds;
        if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`);
        return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
      };
    },
  };

  try {
    return await work(rig);
  } finally {
    for (const end of ends) await end();
  }
}
