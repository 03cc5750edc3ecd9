// Whether the admin list slows down as users pile up: the same pages over ten thousand users and over a million.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { createAuth } from 'doorward';
import { median } from './rig.js';

const rounds = 100;
const folder = mkdtempSync(join(tmpdir(), 'doorward-bench-'));

/** Copies the one user, each time with another id, address and age. */
function multiply(path, count) {
  const db = new DatabaseSync(path);
  const columns = db
    .prepare("select name from pragma_table_info('auth_users')")
    .all()
    .map(({ name }) => name);
  const varied = {
    id: "printf('%08x-0000-7000-8000-000000000000', n)",
    email: "printf('user%07d@example.com', n)",
    createdAt: "strftime('%Y-%m-%dT%H:%M:%fZ', '2020-01-01', n || ' seconds')",
  };
  db.exec(`with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count - 1})
    insert into auth_users select ${columns.map((name) => varied[name] ?? `"${name}"`)} from numbers, auth_users`);
  db.close();
}

async function start(count) {
  const path = join(folder, `${count}.db`);
  const auth = await createAuth({
    database: `sqlite:${path}`,
    secret: 'a secret for the benchmark, long enough',
    mail: false,
    rateLimit: false,
  });
  const { id } = await auth.users.add({ email: 'ada@example.com', password: 'violet kettle 42', roles: ['admin'] });
  multiply(path, count);
  const headers = { authorization: `Bearer ${(await auth.sessions.create(id)).token}` };

  async function page(query) {
    const response = await auth.handler(new Request(`http://localhost:3000/auth/admin/users?${query}`, { headers }), {
      ip: '127.0.0.1',
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  return { auth, page };
}

try {
  const sizes = [await start(10_000), await start(1_000_000)];
  // Both have the same oldest users, so the cursor of the short list's last page is that of the long one's too.
  let last = 'limit=100';
  for (let step = 1; step < 100; step++) last = `limit=100&after=${(await sizes[0].page(last)).next}`;
  if ((await sizes[1].page(last)).next !== null) throw new Error('That is not the last page.');

  for (const [name, query] of Object.entries({ first: 'limit=100', last, search: 'limit=100&search=user0005' })) {
    const times = [[], []];
    for (let round = 0; round < rounds; round++) {
      for (const [index, { page }] of sizes.entries()) {
        const started = performance.now();
        if ((await page(query)).users.length !== 100) throw new Error(`The ${name} page is not full.`);
        times[index].push(performance.now() - started);
      }
    }
    const [few, many] = times.map(median);
    console.log(name.padEnd(8), `${few.toFixed(1)} ms`, `${many.toFixed(1)} ms`, (many / few).toFixed(2));
  }
  for (const { auth } of sizes) await auth.close();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
