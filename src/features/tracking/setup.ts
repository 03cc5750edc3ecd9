import type { RequestInfo } from '../../core/client.js';
import { readText } from '../../core/input.js';
import type { UserRecord } from '../../users/record.js';
import type { Additions } from '../feature.js';
import type { Context, TrackingCalls } from './index.js';

export function setup({ users, now }: Context) {
  const counted = (current: UserRecord, { ip = null }: RequestInfo = {}) => ({
    signInCount: current.signInCount + 1,
    lastSignInAt: current.currentSignInAt,
    lastSignInIp: current.currentSignInIp,
    currentSignInAt: new Date(now()),
    currentSignInIp: ip,
  });
  const calls: TrackingCalls = {
    async trackSignIn(userId, client) {
      await users.updateMetadata(readText('userId', userId), (current) => counted(current, client));
    },
  };
  return { calls, signInMetadata: [counted] } satisfies Additions;
}
