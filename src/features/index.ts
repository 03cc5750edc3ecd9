import type { Model } from '../users/user.js';
import { type AccountCalls, account } from './account/index.js';
import { type AccountDeletionCalls, accountDeletion } from './account-deletion/index.js';
import { admin } from './admin/index.js';
import { type ApiKeyCalls, type ApiKeyOptions, apiKeys } from './api-keys/index.js';
import { type AuditCalls, type AuditOptions, audit } from './audit/index.js';
import { type BasicOptions, basic } from './basic/index.js';
import { check } from './check/index.js';
import { clientScript } from './client-script/index.js';
import { devices } from './devices/index.js';
import { type EmailChangeCalls, emailChange } from './email-change/index.js';
import type { Feature } from './feature.js';
import { type GuestCalls, type GuestEvents, type GuestOptions, guests } from './guests/index.js';
import { health } from './health/index.js';
import { type JwtCalls, type JwtEvents, type JwtOptions, jwt } from './jwt/index.js';
import { type LockoutCalls, type LockoutEvents, type LockoutOptions, lockout } from './lockout/index.js';
import { type MagicLinkCalls, type MagicLinkOptions, magicLink } from './magic-link/index.js';
import { type PasskeyCalls, type PasskeyOptions, passkeys } from './passkeys/index.js';
import { type PasswordChangeCalls, passwordChange } from './password-change/index.js';
import { type ProviderCalls, type ProviderOptions, providers } from './providers/index.js';
import { type RateLimitOptions, rateLimit } from './rate-limit/index.js';
import { type RecoveryCalls, type RecoveryOptions, recovery } from './recovery/index.js';
import { type SecondFactorCalls, secondFactor } from './second-factor/index.js';
import { type SignInCalls, signIn } from './sign-in/index.js';
import { type ConfirmationEvents, type SignUpCalls, type SignUpOptions, signUp } from './sign-up/index.js';
import { type TenantCalls, type TenantOptions, tenants } from './tenants/index.js';
import { type TotpCalls, type TotpOptions, totp } from './totp/index.js';
import { type TrackingCalls, tracking } from './tracking/index.js';

export { signRequest } from './api-keys/signer.js';

/** They start in this order, which is also the order of what they add to a page or put around a password check. */
export const features: readonly Feature[] = [
  rateLimit,
  lockout,
  signIn,
  recovery,
  signUp,
  tracking,
  guests,
  account,
  totp,
  passkeys,
  secondFactor,
  magicLink,
  providers,
  devices,
  passwordChange,
  emailChange,
  apiKeys,
  jwt,
  basic,
  tenants,
  audit,
  check,
  admin,
  accountDeletion,
  health,
  clientScript,
];

export const kept = features.flatMap((feature) => feature.keeps ?? []);

export interface FeatureOptions<M extends Model>
  extends ApiKeyOptions,
    JwtOptions<M>,
    BasicOptions,
    TotpOptions,
    PasskeyOptions,
    MagicLinkOptions,
    ProviderOptions,
    TenantOptions,
    AuditOptions,
    SignUpOptions,
    RecoveryOptions,
    LockoutOptions,
    GuestOptions,
    RateLimitOptions {}

export interface FeatureCalls<M extends Model>
  extends SignInCalls<M>,
    SignUpCalls<M>,
    AccountCalls<M>,
    RecoveryCalls,
    PasswordChangeCalls,
    EmailChangeCalls<M>,
    LockoutCalls,
    GuestCalls<M>,
    AccountDeletionCalls,
    TrackingCalls,
    ApiKeyCalls,
    JwtCalls,
    TotpCalls,
    PasskeyCalls<M>,
    SecondFactorCalls<M>,
    MagicLinkCalls<M>,
    ProviderCalls,
    TenantCalls<M>,
    AuditCalls {}

export interface FeatureEvents<M extends Model>
  extends JwtEvents<M>,
    ConfirmationEvents<M>,
    LockoutEvents<M>,
    GuestEvents<M> {}
