import type { Revised } from '../store/revise.js';
import type { UserRecord } from '../users/record.js';
import type { UserDataSpec } from '../users/user-data.js';
import type { SsoGrant } from './sso.js';

/** How a session began. Later releases add to these. */
export type SignInMethod =
  | 'password'
  | 'passkey'
  | 'magic_link'
  | 'provider'
  | 'sso'
  | 'sign_up'
  | 'confirmation'
  | 'password_reset'
  | 'invitation'
  | 'guest'
  | 'legacy_token'
  | 'impersonation'
  | 'server';

/** What hooks and `jwt.claims` are told of a sign-in. */
export interface SignInInfo {
  /** `null` if it began under a release that did not record it, and for the access token of an API key. */
  readonly method: SignInMethod | null;
}

/** One sign-in on one device. */
export interface Session {
  /** Names the session. It is not its token, and opens nothing. */
  id: string;
  userId: string;
  /** How it began, whatever has been proved since. `null` if it is from a release that did not record that. */
  method: SignInMethod | null;
  createdAt: Date;
  /** Written once a minute at most. */
  lastUsedAt: Date;
  /** When it ends even if it is in use. */
  expiresAt: Date;
  /** When it passed a second factor or a passkey; `null` if it never has. */
  secondFactorAt: Date | null;
  /** The address and agent of the sign-in. */
  ip: string | null;
  userAgent: string | null;
  /** The application's own, set with `auth.sessions.update`. Doorward's routes never send it. */
  data: Record<string, unknown>;
}

export interface SessionRecord extends Omit<Session, 'expiresAt'>, Revised {
  tokenHash: string;
  /** The user's `sessionStamp` when this session was granted. */
  stamp: string;
  /** When its user last proved who they are; `null` for at its creation. */
  authenticatedAt: Date | null;
  /** When it ends unless it is used again. */
  lapsesAt: Date;
  /** The end that it was granted, if it asked for one. */
  endsAt: Date | null;
  /** Whether that lay beyond `session.ttl`. It is stored, so that lowering that option makes no other session a long one. */
  isLong: boolean | null;
  /** Set where it began with a tenant's single sign-on. It lives only while that holds. */
  sso: SsoGrant | null;
}

/** What a sign-in has proved. An OAuth client's grant keeps it, beyond the session's end. */
export type Assurance = Pick<SessionRecord, 'userId' | 'secondFactorAt' | 'sso'>;

/** A live session and its user. */
export interface Caller {
  readonly record: UserRecord;
  readonly session: SessionRecord;
  /** The admin who acts, where the session is an impersonation. */
  readonly impersonator?: UserRecord;
}

export const sessionsSpec: UserDataSpec<SessionRecord> = {
  name: 'sessions',
  userKeys: ['userId'],
  columns: {
    tokenHash: 'text',
    userId: 'text',
    stamp: 'text',
    method: { type: 'text', mayBeMissing: true },
    createdAt: 'time',
    lastUsedAt: 'time',
    lapsesAt: 'time',
    endsAt: { type: 'time', mayBeMissing: true },
    isLong: { type: 'boolean', mayBeMissing: true },
    sso: { type: 'json', mayBeMissing: true },
    authenticatedAt: 'time',
    secondFactorAt: 'time',
    ip: 'text',
    userAgent: 'text',
    data: 'json',
    revision: 'text',
  },
  indexes: [{ keys: ['tokenHash'], unique: true }, { keys: ['userId'] }],
  expiry: 'lapsesAt',
  volatile: true,
  disclosed: {
    sessions: { columns: ['id', 'method', 'createdAt', 'lastUsedAt', 'secondFactorAt', 'ip', 'userAgent'] },
  },
};
