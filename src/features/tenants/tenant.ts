import type { Tenant, TenantPolicy } from '../../access/tenant.js';
import type { TenantRecord } from './collections.js';

export type { Tenant };

const policyOf = ({ requiresSecondFactor, requiresSso }: TenantRecord): TenantPolicy => ({
  secondFactor: !!requiresSecondFactor,
  sso: !!requiresSso,
});

export const view = (record: TenantRecord): Tenant => ({
  id: record.id,
  name: record.name,
  createdAt: new Date(record.createdAt),
  maxMembers: record.maxMembers ?? null,
  require: policyOf(record),
});
