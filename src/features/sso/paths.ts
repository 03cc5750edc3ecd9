export const discoveryPath = '/ui/sso';
export const linkPath = '/ui/sso/link';
export const finishPath = '/ui/sso/finish';

export const beginPathOf = (tenantId: string) => `/sso/${encodeURIComponent(tenantId)}`;
export const callbackPathOf = (tenantId: string) => `${beginPathOf(tenantId)}/callback`;
