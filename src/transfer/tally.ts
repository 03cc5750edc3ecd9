import type { Candidate } from './candidate.js';
import type { ImportContext, ImportSummary } from './options.js';

type Counts = { [Name in keyof ImportSummary as ImportSummary[Name] extends number ? Name : never]: number };

/** What an import has done so far. Every row that is read ends in one of the first six counts. */
export function createTally({ signIns }: ImportContext) {
  const counts: Counts & Record<'rejected' | 'others' | 'waitingToConfirm' | 'withoutWayIn' | 'withNewId', number> = {
    imported: 0,
    /** Imported records that belong to no user. */
    others: 0,
    existing: 0,
    rejected: 0,
    joined: 0,
    passedOver: 0,
    existingButOpen: 0,
    guests: 0,
    disabled: 0,
    deleted: 0,
    locked: 0,
    unconfirmed: 0,
    waitingToConfirm: 0,
    assumedConfirmed: 0,
    withoutPassword: 0,
    withoutWayIn: 0,
    withNewId: 0,
    withSecondFactor: 0,
    secondFactorsDropped: 0,
    linked: 0,
    linksLeftOut: 0,
  };
  const providers = { undeclared: new Set<string>(), leftOut: new Set<string>() };

  function countImported({ user, hasId, related, providers: own, isAssumedConfirmed, hasLostFactor }: Candidate): void {
    counts[user ? 'imported' : 'others']++;
    if (!user) return;
    if (!hasId) counts.withNewId++;
    const has = (name: string) => related.some(({ spec }) => spec.name === name);
    const isOpen = !user.deletedAt && !user.disabledAt;
    if (!isOpen) counts[user.deletedAt ? 'deleted' : 'disabled']++;
    if (user.guest) return void counts.guests++;
    if (isOpen && has('lockouts')) counts.locked++;
    if (!user.confirmedAt) counts.unconfirmed++;
    if (!user.confirmedAt && isOpen && !signIns.isAllowed(user)) counts.waitingToConfirm++;
    if (isAssumedConfirmed) counts.assumedConfirmed++;
    if (user.password === null) counts.withoutPassword++;
    const hasWayIn = own ? own.declared.length > 0 : related.some(({ spec }) => spec.signsIn);
    if (user.password === null && isOpen && !hasWayIn) counts.withoutWayIn++;
    if (has('totp')) counts.withSecondFactor++;
    if (hasLostFactor) counts.secondFactorsDropped++;
    if (has('identities')) counts.linked++;
    if (own?.leftOut.length) counts.linksLeftOut++;
    for (const kind of ['undeclared', 'leftOut'] as const)
      for (const name of own?.[kind] ?? []) if (providers[kind].size < 20) providers[kind].add(name);
  }

  const read = () =>
    counts.imported + counts.others + counts.existing + counts.rejected + counts.joined + counts.passedOver;
  return { counts, providers, countImported, read };
}
