import type { ApiKey } from '../features/api-keys/key.js';
import type { TokenAnswer } from '../features/jwt/grants.js';
import type { Passkey } from '../features/passkeys/passkey.js';
import type { ProviderLink } from '../features/providers/identities.js';
import type {
  AdminParams,
  EditableParams,
  PublicValues,
  ShownValues,
  SignUpParams,
  Under,
  UniqueName,
} from '../fields/infer.js';
import type { Unsent } from '../mail/outbox.js';
import type { Session as ServerSession } from '../sessions/session.js';
import type { AuditEvent } from '../users/audit-log.js';
import type { BaseUser, Model } from '../users/user.js';

/** A value after its trip through JSON, in which dates are text. */
type Json<Value> = Value extends Date
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Json<Value[Key]> }
    : Value;

type Fields<M extends Model> = M['declared'];

export type User<M extends Model> = Json<BaseUser<M['role']> & ShownValues<Fields<M>>>;

type Profile<M extends Model> = Json<{ id: string } & PublicValues<Fields<M>>>;
type Session = Json<Omit<ServerSession, 'data'>>;
type SignedIn<M extends Model> = { user: User<M>; session: Session };
type Address<M extends Model> = Under<Fields<M>, UniqueName<Fields<M>>>;
type Password<M extends Model> = Under<Fields<M>, 'password'>;
type Proof<M extends Model> = Partial<Password<M>>;
type Rights<M extends Model> = { roles?: M['role'][]; permissions?: string[]; disabled?: boolean; confirmed?: boolean };
type InTenant<M extends Model> = { roles: (M['role'] | 'owner')[] };
type Tenant<M extends Model> = { id: string; name: string; createdAt: string } & InTenant<M>;
type Member<M extends Model> = {
  userId: string;
  user: Profile<M> & Partial<Address<M>>;
  createdAt: string;
} & InTenant<M>;
type Invitation<M extends Model> = Record<'id' | 'tenantId' | 'invitedBy' | 'createdAt' | 'expiresAt', string> &
  Address<M> &
  InTenant<M>;

type Id = { id: string };
type Token = { token: string };
type Locale = { locale?: string | null };
type Paging = { limit?: number; after?: string | null };
type Page<Name extends string, Item> = Record<Name, Item[]> & { next: string | null };
type Names = string | string[];
type OAuthClient = { client_id?: string; client_secret?: string };
type NewKey = {
  name: string;
  ttl?: string | number;
  ips?: string[];
  rateLimit?: { max: number; per: string | number };
};
type Keys = { apiKeys: Json<ApiKey>[] };
type MadeKey = { apiKey: Json<ApiKey>; key: string };
type Accepted = { status: 'accepted' };
type Codes = { recoveryCodes: string[] };

type Call<Input, Answer = void> = (input: Input) => Promise<Answer>;
type Ask<Answer, Input = Record<never, never>> = (input?: Input) => Promise<Answer>;

/** A call for each route, named as in the OpenAPI document. The parameters of its path go in the same object as the rest. */
export interface Calls<M extends Model> {
  signUp: Call<SignUpParams<Fields<M>> & Locale, { status: 'pending' } | SignedIn<M>>;
  confirm: Call<
    Token & Proof<M> & { fields?: EditableParams<Fields<M>> },
    { status: 'confirmed' | 'already_confirmed' }
  >;
  resendConfirmation: Call<Address<M>, Accepted>;
  signIn: Call<({ login: string } | Address<M>) & Password<M>, SignedIn<M>>;
  signInAsGuest: Ask<SignedIn<M>, { deviceToken?: string }>;
  signInWithSecondFactor: Call<{ challenge: string } & ({ code: string } | { credential: object }), SignedIn<M>>;
  sendMagicLink: Call<Address<M>, Accepted>;
  signInWithMagicLink: Call<Token, SignedIn<M>>;
  signOut: Ask<void, { all?: boolean }>;

  getMe: Ask<SignedIn<M>>;
  updateMe: Call<EditableParams<Fields<M>> & Locale, SignedIn<M>>;
  deleteMe: Ask<void, Proof<M>>;
  getProfile: Call<Id, { user: Profile<M> }>;
  listSessions: Ask<{ sessions: (Session & { current: boolean })[] }>;
  revokeSession: Call<Id>;
  changePassword: Call<Password<M> & { currentPassword?: string }>;
  forgotPassword: Call<Address<M>, Accepted>;
  resetPassword: Call<Token & Password<M>>;
  changeEmail: Call<Address<M> & Proof<M>, Accepted>;
  confirmEmail: Call<Token, { status: 'confirmed' }>;
  unlock: Call<Token>;
  resendUnlock: Call<Address<M>, Accepted>;

  getTotp: Ask<{ active: boolean; recoveryCodesLeft: number }>;
  enrollTotp: Ask<{ secret: string; uri: string }, Proof<M>>;
  activateTotp: Call<{ code: string }, Codes>;
  renewRecoveryCodes: Ask<Codes, Proof<M>>;
  removeTotp: Ask<void, Proof<M>>;

  /** Has the browser make a passkey, unless `credential` holds one that has been made already. */
  addPasskey: Ask<
    { passkey: Json<Passkey> },
    Proof<M> & { name?: string; secondFactor?: boolean; credential?: object }
  >;
  /** Has the browser ask for a passkey, unless `credential` holds its answer. With a `challenge` it is the second factor. */
  signInWithPasskey: Ask<
    SignedIn<M>,
    { challenge?: string; autofill?: boolean; signal?: AbortSignal; credential?: object }
  >;
  getPasskeyCreationOptions: Ask<{ challenge: string }, Proof<M>>;
  getPasskeyRequestOptions: Ask<{ challenge: string }, { challenge?: string }>;
  listPasskeys: Ask<{ passkeys: Json<Passkey>[] }>;
  renamePasskey: Call<Id & { name: string }, { passkey: Json<Passkey> }>;
  removePasskey: Call<Id & Proof<M>>;

  listProviders: Ask<{ providers: Json<ProviderLink>[] }>;
  linkProvider: Call<{ name: string; returnTo?: string } & Proof<M>, { url: string }>;
  unlinkProvider: Call<{ name: string } & Proof<M>>;

  createApiKey: Call<NewKey & { scopes?: string[]; signing?: boolean }, MadeKey>;
  listApiKeys: Ask<Keys>;
  revokeApiKey: Call<Id>;
  getToken: Call<
    OAuthClient & { grant_type: string } & Partial<Record<'scope' | 'refresh_token' | 'username' | 'password', string>>,
    TokenAnswer
  >;
  exchangeSession: Ask<TokenAnswer, { scope?: string }>;
  revokeToken: Call<OAuthClient & Token>;
  introspectToken: Call<
    OAuthClient & Token,
    { active: boolean; sub?: string; scope?: string; roles?: string[]; exp?: number }
  >;
  getJwks: Ask<{ keys: object[] }>;
  check: Ask<void, { role?: Names; can?: Names; scope?: Names; tenant?: string; secondFactor?: boolean }>;

  createTenant: Call<{ name: string }, { tenant: Tenant<M> }>;
  listTenants: Ask<{ tenants: Tenant<M>[] }>;
  getTenant: Call<Id, { tenant: Tenant<M> }>;
  renameTenant: Call<Id & { name: string }, { tenant: Tenant<M> }>;
  removeTenant: Call<Id>;
  listMembers: Call<Id & Paging, Page<'members', Member<M>>>;
  updateMember: Call<Id & { userId: string } & InTenant<M>, { member: { userId: string } & InTenant<M> }>;
  removeMember: Call<Id & { userId: string }>;
  invite: Call<Id & Address<M> & Partial<InTenant<M>>, { invitation: Invitation<M> }>;
  listInvitations: Call<Id, { invitations: Invitation<M>[] }>;
  withdrawInvitation: Call<Id & { invitationId: string }>;
  acceptInvitation: Call<Token, { tenant: Tenant<M> }>;

  adminListUsers: Ask<Page<'users', User<M>>, Paging & { search?: string }>;
  adminAddUser: Call<AdminParams<Fields<M>> & Rights<M> & Locale, { user: User<M> }>;
  adminGetUser: Call<Id, { user: User<M> }>;
  adminUpdateUser: Call<Id & Partial<AdminParams<Fields<M>>> & Rights<M> & Locale, { user: User<M> }>;
  adminRemoveUser: Call<Id>;
  adminUnlockUser: Call<Id>;
  adminResetSecondFactors: Call<Id>;
  adminListSessions: Call<Id, { sessions: Session[] }>;
  adminRevokeSessions: Call<Id>;
  adminRevokeSession: Call<Id & { sessionId: string }>;
  adminRevokeEveryone: Ask<void>;
  adminListApiKeys: Call<Id, Keys>;
  adminRevokeApiKey: Call<Id & { keyId: string }>;
  adminListClientKeys: Ask<Keys>;
  adminCreateClientKey: Call<NewKey, MadeKey>;
  adminRevokeClientKey: Call<{ keyId: string }>;
  adminListMembers: Calls<M>['listMembers'];
  adminUpdateMember: Calls<M>['updateMember'];
  adminRemoveTenant: Call<Id>;
  adminListEvents: Ask<Page<'events', Json<AuditEvent>>, Paging & { userId?: string; kind?: AuditEvent['kind'] }>;
  adminListMail: Ask<Page<'messages', Json<Unsent>>, Paging & { state?: 'queued' | 'failed' }>;
  adminRetryMail: Call<Id>;
  adminGetStats: Ask<
    Record<'users' | 'guests' | 'sessions' | 'failedMail', number> & {
      days: { day: string; signUps: number; signIns: number | null }[];
    }
  >;

  getHealth: Ask<{ status: 'ok' }>;
  getReadiness: Ask<{ status: 'ready' }>;
  getOpenApi: Ask<object>;
}
