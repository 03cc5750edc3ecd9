// Projects that belong to tenants, in the same PostgreSQL database as the users. Members read; editors and owners write.
import { createAuth } from 'doorward';
import { guard, routes } from 'doorward/fastify';
import Fastify from 'fastify';
import pg from 'pg';

const port = Number(process.env.PORT ?? 3000);
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL ?? 'postgres://localhost/postgres' });
const auth = await createAuth({
  edition: 2,
  baseUrl: `http://localhost:${port}/auth`,
  database: pool,
  tenants: true,
  roles: { viewer: { can: ['project:read'] }, editor: { can: ['project:*'] } },
});
await pool.query(`create table if not exists projects (
  id serial primary key, name text not null, tenant_id text not null references auth_tenants on delete cascade)`);

async function projects(app) {
  app.addHook('onRequest', guard(auth, { tenant: (request) => request.params.tenantId, resource: 'project' }));

  app.get(
    '/',
    async ({ auth: { tenant } }) =>
      (await pool.query('select id, name from projects where tenant_id = $1', [tenant.id])).rows,
  );

  const body = { type: 'object', required: ['name'], properties: { name: { type: 'string' } } };
  app.post('/', { schema: { body } }, async ({ auth: { tenant }, body: { name } }, reply) => {
    const { rows } = await pool.query('insert into projects (name, tenant_id) values ($1, $2) returning id, name', [
      name,
      tenant.id,
    ]);
    return reply.code(201).send(rows[0]);
  });
}

await Fastify()
  .register(routes(auth))
  .register(projects, { prefix: '/tenants/:tenantId/projects' })
  .listen({ port, host: '127.0.0.1' });
console.log(`Open http://localhost:${port}/auth`);
