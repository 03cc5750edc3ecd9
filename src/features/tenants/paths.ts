export const acceptPath = '/ui/invitations/accept';
export const createPath = '/ui/new-tenant';
export const consolePath = '/ui/admin/tenants';

const below = (base: string, parts: readonly string[]) => [base, ...parts.map(encodeURIComponent)].join('/');

/** A tenant's page, or one under it. */
export const tenantPath = (id: string, ...rest: string[]) => below('/ui/tenants', [id, ...rest]);
export const ruleSlugs = { secondFactor: 'second-factor', sso: 'sso' } as const;
/** Where a member goes to meet a rule. */
export const requirementPath = (id: string, rule: keyof typeof ruleSlugs) =>
  tenantPath(id, 'requires', ruleSlugs[rule]);
export const adminTenantPath = (id: string, ...rest: string[]) => below(consolePath, [id, ...rest]);
