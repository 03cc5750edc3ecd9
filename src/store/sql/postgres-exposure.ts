import { counted } from '../../core/counted.js';
import { SetupError } from '../../core/errors.js';
import type { Finding } from '../../core/finding.js';
import type { Driver } from './driver.js';

/** The roles in which Supabase, Neon and PostgREST serve tables to anyone who has the project's public key or an account. */
const apiRoles = "('anon', 'anonymous', 'authenticated', 'web_anon')";

const wouldBeGranted = `select from pg_default_acl, aclexplode(defaclacl) as granted, pg_roles as grantee
  where defaclobjtype = 'r' and grantee.rolname in ${apiRoles} and granted.grantee in (0, grantee.oid)
    and pg_get_userbyid(defaclrole) = current_user
    and (defaclnamespace = 0 or defaclnamespace = (select oid from pg_namespace where nspname = current_schema()))`;

const isOpen = `select from pg_class, pg_roles where pg_class.oid = to_regclass($1) and not relrowsecurity
  and rolname in ${apiRoles} and has_table_privilege(pg_roles.oid, pg_class.oid, 'select, insert, update, delete')`;

const grants = `select distinct relname, relrowsecurity, coalesce(rolname, 'PUBLIC')
  from pg_class cross join aclexplode(relacl) as granted left join pg_roles on pg_roles.oid = granted.grantee
  where relname = any($1) and pg_table_is_visible(pg_class.oid) and (granted.grantee = 0 or rolname in ${apiRoles})`;

const isShutOut = `select where row_security_active(to_regclass($1)) and not exists (select from pg_policy, unnest(polroles) as named
  where polrelid = to_regclass($1) and (named = 0 or pg_has_role(named, 'usage')))`;

/** Turns row security on. The application may connect as another role than the owner, so logins that can write keep their access. */
const closing = (table: string) => `do $$ declare logins text; begin
  select string_agg(quote_ident(rolname), ', ') into logins from pg_roles as login
    where rolcanlogin and not rolsuper and has_table_privilege(login.oid, '"${table}"', 'insert')
      and not exists (select from pg_roles as api where api.rolname in ${apiRoles} and pg_has_role(api.oid, login.oid, 'member'));
  drop policy if exists doorward on "${table}";
  if logins is not null then execute 'create policy doorward on "${table}" to ' || logins || ' using (true)'; end if;
  alter table "${table}" enable row level security;
end $$`;

/** Row security hides every row from all roles but the table's owner and those that a policy names. */
export function createExposure(all: Driver['all']): Required<Pick<Driver, 'protection' | 'review'>> {
  const finds = async (text: string, ...parameters: unknown[]) => (await all({ sql: text, parameters })).length > 0;
  let hasApiRoles: boolean | undefined;

  return {
    async protection(table, exists) {
      hasApiRoles ??= await finds(`select from pg_roles where rolname in ${apiRoles}`);
      if (hasApiRoles && exists && (await finds(isShutOut, `"${table}"`)))
        throw new SetupError(
          `Row security hides the rows of ${table} from this role. Connect as the table’s owner, or let the role in: CREATE POLICY app ON "${table}" TO your_role USING (true), and likewise for Doorward’s other tables.`,
        );
      const isDue = hasApiRoles && (await (exists ? finds(isOpen, `"${table}"`) : finds(wouldBeGranted)));
      return isDue ? { sql: closing(table), parameters: [] } : undefined;
    },

    async review(tables) {
      const rows = await all({ sql: grants, parameters: [tables] });
      return [false, true].flatMap((isSecured): Finding[] => {
        const found = rows.filter(([, hasRowSecurity]) => (hasRowSecurity === 't') === isSecured);
        const roles = [...new Set(found.map(([, , role]) => role))].sort().join(', ');
        const granted = `Rights on ${counted(new Set(found.map(([table]) => table)).size, 'table')} of Doorward’s are granted to ${roles}`;
        const advice = `Take them away: REVOKE ALL ON ${found[0]?.[0]} FROM ${roles}, and likewise for the others.`;
        if (found.length === 0) return [];
        return isSecured
          ? [{ level: 'note', what: `${granted}. Row security keeps them out, unless a policy lets them in.`, advice }]
          : [{ level: 'problem', what: `${granted}, with no row security.`, advice }];
      });
    },
  };
}
