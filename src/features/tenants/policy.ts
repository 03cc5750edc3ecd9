import type { Identity } from '../../access/identity.js';
import type { TenantPolicy } from '../../access/tenant.js';
import { AuthError } from '../../core/errors.js';
import type { Text } from '../../core/text.js';
import { isImpersonation, refusedToImpersonator } from '../../sessions/impersonation.js';
import type { Assurance } from '../../sessions/session.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import { requirementPath } from './paths.js';
import { texts } from './texts.js';

export type Rule = keyof TenantPolicy;

/** Single sign-on comes first: it makes a new session, which passes the user's second factor on its way. */
export const rules = ['sso', 'secondFactor'] as const satisfies Rule[];

type Session = Identity['session'];

const reasons = { sso: 'sso', secondFactor: 'second_factor' } as const;
const demands = { sso: texts.demands_sso, secondFactor: texts.demands_second_factor };

export const isRequired = (tenant: TenantRecord, rule: Rule): boolean =>
  !!(rule === 'sso' ? tenant.requiresSso : tenant.requiresSecondFactor);

/** What a tenant demands of its members' sessions. A user's key or password has no session, and so meets no rule. */
export function createPolicy({ authenticators, singleSignOn, site, hasPages }: Context) {
  function meets(rule: Rule, tenantId: string, session: Assurance | null): boolean | Promise<boolean> {
    // A session is live only while its connection upholds it, so there is nothing more to look up.
    if (rule === 'sso') return session?.sso?.tenantId === tenantId;
    return !!session?.secondFactorAt && authenticators.hasFactor(session.userId);
  }

  function refusal(rule: Rule, tenantId: string, session: Session, detail: Text = demands[rule]): AuthError {
    const reason = reasons[rule];
    if (!session) return new AuthError('forbidden', { reason, detail: texts.demands_session });
    if (isImpersonation(session)) return refusedToImpersonator();
    const path = requirementPath(tenantId, rule);
    return new AuthError('forbidden', { reason, detail, ...(hasPages && { remedy: { path, url: site.url(path) } }) });
  }

  return {
    meets,
    refusal,

    /** Whether what it takes to meet a rule is switched on. */
    isPossible: (rule: Rule) => (rule === 'sso' ? !!singleSignOn() : authenticators.factorKinds().length > 0),

    /** An OAuth client's token has an `assurance` in place of a session. @throws `forbidden`, with the rule as its `reason` */
    async enforce(tenant: TenantRecord, session: Session, assurance?: Assurance): Promise<void> {
      for (const rule of rules) {
        if (!isRequired(tenant, rule) || (await meets(rule, tenant.id, assurance ?? session))) continue;
        if (assurance) throw new AuthError('forbidden', { reason: reasons[rule], detail: demands[rule] });
        throw refusal(rule, tenant.id, session);
      }
    },

    /** Those of these members who could not meet a rule without first setting something up. */
    async lackingAmong(rule: Rule, tenantId: string, userIds: readonly string[]): Promise<Set<string>> {
      const linked = rule === 'sso' ? await singleSignOn()?.linkedAmong(tenantId, userIds) : undefined;
      const isReady = await Promise.all(
        userIds.map((id) => (rule === 'sso' ? linked?.has(id) : authenticators.hasFactor(id))),
      );
      return new Set(userIds.filter((_, position) => !isReady[position]));
    },
  };
}

export type Policy = ReturnType<typeof createPolicy>;
