// Projects that belong to tenants, in the same PostgreSQL database as the users. Viewers read; editors and owners write.
// On a tenant's page, its owner makes keys for its programs, sets single sign-on up, and requires that or a second factor.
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
  totp: true,
  // To try a provider on this machine, set SSO_HOST to its host and port. DNS_SERVER can name a name server of your own.
  sso: { privateHosts: process.env.SSO_HOST?.split(','), dnsServers: process.env.DNS_SERVER?.split(',') },
  roles: { viewer: { can: ['project:read'] }, editor: { can: ['project:*'] } },
});

// The free plan. Your billing code would call the same when a customer pays.
auth.on('tenant.created', ({ tenant }) => auth.tenants.update(tenant.id, { maxMembers: 3 }));

await pool.query(`create table if not exists projects (
  id serial primary key, name text not null, tenant_id text not null references auth_tenants on delete cascade)`);

async function projects(app) {
  // A tenant's key has no user, and these routes need none.
  const rules = { tenant: (request) => request.params.tenantId, tenantKeys: true, resource: 'project' };
  app.addHook('onRequest', guard(auth, rules));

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
