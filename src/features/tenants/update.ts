import { z } from 'zod';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { displayName, invalid, readInput } from '../../core/input.js';
import { revise } from '../../store/revise.js';
import type { Done } from '../../users/reports.js';
import type { Authority } from './authority.js';
import type { TenantRecord } from './collections.js';
import { eventOf } from './events.js';
import type { Context } from './index.js';
import type { WithLock } from './locking.js';
import { isRequired, type Policy, rules } from './policy.js';
import { about, type Records } from './records.js';
import { type Tenant, view } from './tenant.js';
import { texts } from './texts.js';

export const changesInput = z.object({
  name: displayName.optional(),
  maxMembers: z.int().min(1).max(1_000_000_000).nullable().optional(),
  require: z
    .strictObject(
      { secondFactor: z.boolean().optional(), sso: z.boolean().optional() },
      { error: 'Give an object with "secondFactor" or "sso", each true or false.' },
    )
    .optional(),
});

const offTexts = { secondFactor: texts.second_factor_is_off, sso: texts.sso_is_off };

/** The acts that a change of a tenant's record amounts to. */
function doneBy(before: TenantRecord, after: TenantRecord): Done[] {
  const changed = rules.filter((rule) => isRequired(before, rule) !== isRequired(after, rule));
  const required = changed.filter((rule) => isRequired(after, rule));
  const lifted = changed.filter((rule) => isRequired(before, rule));
  const { maxMembers } = view(after);
  const done: Done[] = [];
  if (before.name !== after.name) done.push(['renameTenant', { ...about(after), previousName: before.name }]);
  if (changed.length > 0) done.push(['setTenantPolicy', { ...about(after), required, lifted }]);
  if (view(before).maxMembers !== maxMembers)
    done.push(['setSeats', { ...about(after), ...(maxMembers && { maxMembers: String(maxMembers) }) }]);
  return done;
}

const eventsOf = (before: TenantRecord, after: TenantRecord) =>
  doneBy(before, after).length > 0 ? [eventOf('tenant.updated', after, { previous: view(before) })] : [];

/** Makes what changes a tenant's name, seats and policy. Each part is an act of its own, and all go in one write. */
export function createUpdate({ journal }: Context, { tenants }: Records, withLock: WithLock, policy: Policy) {
  return async function update(authority: Authority, input: unknown, by: Actor): Promise<Tenant> {
    const { name, maxMembers, require: wanted } = readInput(changesInput, input);
    const { session } = authority;
    const { id } = authority.tenant;
    if (name !== undefined) await authority.authorize('renameTenant');
    if (maxMembers !== undefined && session) throw new AuthError('forbidden', { detail: texts.seats_are_admins });
    if (maxMembers !== undefined) await authority.authorize('setSeats');
    if (wanted) await authority.authorize('setTenantPolicy');
    // An owner who did not meet a rule could never lift it again.
    for (const rule of rules)
      if (session && wanted?.[rule] && !(await policy.meets(rule, id, session)))
        throw policy.refusal(rule, id, session, texts.meet_first);

    const impossible = rules.find((rule) => wanted?.[rule] && !policy.isPossible(rule));
    if (impossible) throw invalid('require', { code: 'invalid_value', message: offTexts[impossible] });

    const edit = (current: TenantRecord) => ({
      name: name ?? current.name,
      maxMembers: maxMembers === undefined ? view(current).maxMembers : maxMembers,
      requiresSecondFactor: wanted?.secondFactor ?? isRequired(current, 'secondFactor'),
      requiresSso: wanted?.sso ?? isRequired(current, 'sso'),
    });
    const commit = journal.revising<TenantRecord>(tenants, (before, after) => ({
      userId: null,
      by,
      done: doneBy(before, after),
      events: eventsOf(before, after),
    }));
    return withLock(id, [id], async (tell) => {
      const revised = await revise(tenants, id, edit, undefined, commit);
      if (!revised) throw new AuthError('not_found');
      tell(eventsOf(revised.before, revised.after));
      return view(revised.after);
    });
  };
}
