import type { EditionRule } from '../core/edition.js';
import type { AuditKind } from './audit-log.js';

/** What somebody has to show, beside being signed in. A user who has no password shows fresh proof in its place. */
export type Proof =
  /** The current password. */
  | 'password'
  /** That, and a second factor within the last ten minutes if they have one. */
  | 'passwordAndFactor'
  /** A sign-in or reauthentication within the last ten minutes, by the second factor if they have one. */
  | 'fresh'
  /** The same, but only if the admin or the user who is acted on has a second factor, or it makes an admin who could reset one. */
  | 'freshIfFactor';

/** What an act demands of a signed-in user. API keys, Basic and tokens with scopes never do one. */
export interface Demands {
  /** An access token does for a session's own, since the act gives nobody access that outlasts the token. */
  readonly jwt?: true;
  readonly guests?: true;
  /** An admin who impersonates the user may do it. Every act that does not say so is refused to them. */
  readonly impersonators?: true;
  /** What a member needs in the tenant. */
  readonly permission?: string;
  /** No permission allows it: only the tenant's owners may. */
  readonly owners?: true;
  readonly proof?: Proof;
  /** The proof that takes its place where the edition has this rule. */
  readonly stricter?: readonly [EditionRule, Proof];
  /** Pages ask for the password even of somebody who has just signed in. */
  readonly insistsOnPassword?: true;
  /** It opens another user's account, and with that gives the admin all that they hold. */
  readonly opensAccount?: true;
}

/** `sessions` includes their access and refresh tokens, and `links` the invitations that the user has sent. */
export type Ending = 'sessions' | 'keys' | 'links';

/** Server code and the command line may do any act, with no proof. What it ends and its audit entry are the same for all. */
export interface Act {
  /** On their own account, or as a member of the tenant. */
  readonly user?: Demands;
  readonly admin?: Demands;
  readonly ends?: readonly Ending[];
  /** `always` is for lost protection: the limit on mail never holds that notice back. */
  readonly tells?: 'user' | 'always';
  readonly audit?: AuditKind;
}

const anyToken = { jwt: true } as const;
const guestsToo = { jwt: true, guests: true } as const;
const fullProof = { proof: 'passwordAndFactor' } as const;
const byPassword = {
  jwt: true,
  proof: 'password',
  stricter: ['factorProtectsPasswordAndAccount', 'passwordAndFactor'],
} as const;
const forKeys = { stricter: ['keysNeedFreshProof', 'fresh'] } as const;
const adminProof = { proof: 'freshIfFactor', stricter: ['adminsNeedFreshProof', 'fresh'] } as const;
const takeover = { ...adminProof, opensAccount: true } as const;
const byOwner = { owners: true, proof: 'fresh' } as const;
const freshProof = { proof: 'fresh' } as const;
const everything = ['sessions', 'keys', 'links'] as const;

/**
 * Every act that changes an account, a credential, a tenant or a role. `authorize` holds a caller to its demands,
 * `users.save` ends what it ends, and the journal sees to its notice and its audit entry.
 */
const table = {
  // Accounts
  createUser: { admin: {}, tells: 'user', audit: 'user.created' },
  confirmEmail: { admin: {}, audit: 'user.confirmed' },
  reclaimAccount: { ends: ['sessions', 'keys'], tells: 'always', audit: 'user.confirmed' },
  updateProfile: { user: { ...guestsToo, impersonators: true }, admin: {}, audit: 'user.updated' },
  setRoles: { admin: adminProof, audit: 'roles.changed' },
  disable: { admin: {}, ends: everything, tells: 'user', audit: 'user.disabled' },
  enable: { admin: {}, ends: everything, audit: 'user.enabled' },
  restoreUser: { ends: everything },
  upgradeGuest: { user: { guests: true }, ends: ['sessions', 'links'] },
  lock: { tells: 'user', audit: 'user.locked' },
  unlock: { admin: anyToken, audit: 'user.unlocked' },
  removeUser: {
    user: { ...byPassword, guests: true },
    admin: { ...adminProof, jwt: true },
    ends: everything,
    audit: 'user.removed',
  },
  exportUser: { user: { proof: 'password', guests: true }, audit: 'user.exported' },

  // The password and the email address
  changeSensitiveField: { user: guestsToo },
  changePassword: {
    user: { ...byPassword, insistsOnPassword: true },
    admin: takeover,
    ends: ['sessions', 'links'],
    tells: 'always',
    audit: 'password.changed',
  },
  sendResetLink: { admin: {}, audit: 'password.reset_requested' },
  resetPassword: { ends: everything, tells: 'always', audit: 'password.changed' },
  requestEmailChange: { user: fullProof },
  cancelEmailChange: { user: anyToken },
  changeEmail: { admin: takeover, ends: ['sessions', 'links'], tells: 'always', audit: 'address.changed' },

  // Sessions and tokens
  signIn: { audit: 'session.created' },
  signInOnNewDevice: { tells: 'user' },
  signInToApp: { user: { proof: 'fresh' } },
  exchangeSession: { user: { guests: true } },
  reauthenticate: { user: {}, audit: 'session.reauthenticated' },
  endSession: { user: guestsToo, admin: anyToken, audit: 'session.ended' },
  endAllSessions: { user: guestsToo, admin: anyToken, ends: ['sessions'], audit: 'sessions.ended' },
  replayRefreshToken: { audit: 'token.reused' },
  impersonate: { admin: { proof: 'fresh', opensAccount: true }, audit: 'impersonation.started' },
  endImpersonation: { audit: 'impersonation.ended' },

  // Second factors, passkeys and providers
  beginAuthenticator: { user: fullProof },
  addFactor: { user: {}, ends: ['sessions'], tells: 'user', audit: 'factor.added' },
  replaceFactor: { user: {}, ends: ['sessions'], tells: 'always', audit: 'factor.added' },
  addPasskey: { user: {}, tells: 'user', audit: 'factor.added' },
  renamePasskey: { user: anyToken },
  removeFactor: { user: fullProof, tells: 'always', audit: 'factor.removed' },
  resetFactors: { admin: takeover, ends: ['sessions', 'keys'], tells: 'always', audit: 'factor.reset' },
  renewRecoveryCodes: { user: fullProof, tells: 'always', audit: 'codes.renewed' },
  useRecoveryCode: { tells: 'always', audit: 'code.used' },
  guessCodes: { tells: 'user', audit: 'factor.wrong' },
  linkProvider: { tells: 'user', audit: 'provider.linked' },
  unlinkProvider: { user: fullProof, tells: 'always', audit: 'provider.unlinked' },

  // Keys
  createKey: { user: forKeys, admin: forKeys, tells: 'user', audit: 'key.created' },
  revokeKey: { user: anyToken, admin: anyToken, audit: 'key.revoked' },

  // Tenants
  createTenant: { user: anyToken, audit: 'tenant.created' },
  renameTenant: { user: { ...anyToken, impersonators: true, permission: 'tenant:update' }, audit: 'tenant.renamed' },
  setTenantPolicy: { user: byOwner, admin: freshProof, audit: 'tenant.policy_changed' },
  setSeats: { admin: anyToken, audit: 'tenant.seats_changed' },
  removeTenant: { user: { ...anyToken, owners: true }, admin: { ...adminProof, jwt: true }, audit: 'tenant.removed' },
  invite: { user: { permission: 'member:invite' }, audit: 'member.invited' },
  withdrawInvitation: { user: { ...anyToken, permission: 'member:invite' }, audit: 'member.uninvited' },
  acceptInvitation: { user: anyToken, audit: 'member.changed' },
  setMemberRoles: { user: { permission: 'member:update' }, admin: adminProof, audit: 'member.changed' },
  removeMember: { user: { ...anyToken, permission: 'member:remove' }, audit: 'member.removed' },
  leaveTenant: { user: anyToken, audit: 'member.removed' },
  createTenantKey: { user: { ...freshProof, permission: 'tenant:keys' }, audit: 'key.created' },
  revokeTenantKey: { user: { ...anyToken, permission: 'tenant:keys' }, admin: anyToken, audit: 'key.revoked' },

  // Single sign-on
  setConnection: { user: byOwner, audit: 'sso.changed' },
  checkConnection: { user: { owners: true }, audit: 'sso.changed' },
  removeConnection: { user: byOwner, admin: freshProof, audit: 'sso.removed' },
  linkSso: { user: freshProof, tells: 'user', audit: 'sso.linked' },
  joinBySso: { audit: 'member.changed' },

  // The OAuth server
  authorizeClient: { user: {}, tells: 'user', audit: 'consent.given' },
  withdrawConsent: { user: anyToken, admin: anyToken, audit: 'consent.withdrawn' },
  createClient: { admin: freshProof, audit: 'client.created' },
  changeClient: { admin: freshProof, audit: 'client.changed' },
  removeClient: { admin: freshProof, audit: 'client.removed' },

  // The rest
  retryMail: { admin: anyToken, audit: 'mail.retried' },
  resendConfirmation: { admin: {}, audit: 'mail.retried' },
  retryWebhook: { admin: anyToken, audit: 'webhook.retried' },
  reauthenticatedPluginAction: { user: { ...fullProof, guests: true } },
} as const satisfies Record<string, Act>;

export type ActName = keyof typeof table;

/** The acts that a user, or an admin, can do. */
export type ActOf<Who extends 'user' | 'admin'> = {
  [Name in ActName]: (typeof table)[Name] extends Record<Who, object> ? Name : never;
}[ActName];

export const acts: Readonly<Record<ActName, Act>> = table;
