/** What a tenant demands of a member's session, beside the membership. */
export interface TenantPolicy {
  /** It has passed a second factor or a passkey, and its user still has one. */
  secondFactor: boolean;
  /** It began with the tenant's own single sign-on. */
  sso: boolean;
}

export interface Tenant {
  id: string;
  name: string;
  createdAt: Date;
  /** How many members and open invitations it may have together; `null` for any number. */
  maxMembers: number | null;
  require: TenantPolicy;
}
