import type { SessionRecord } from '../sessions/session.js';

/** When the session's user last proved who they are. */
export function authenticatedAt(session: SessionRecord): Date {
  return session.authenticatedAt ?? session.createdAt;
}

/** Whether a proof is no older than `maxAge` milliseconds. One that was never given is not. */
export function isFresh(provedAt: Date | null, maxAge: number, now: number): boolean {
  return provedAt !== null && now - provedAt.getTime() <= maxAge;
}
