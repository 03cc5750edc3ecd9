import type { Client } from '../../core/client.js';
import { readText } from '../../core/input.js';
import type { UserRecord } from '../../users/record.js';
import { defineFeature, type Started } from '../feature.js';

export interface TrackingCalls {
  /** Counts a sign-in that your own code has carried out. Doorward's own are counted already. */
  trackSignIn(userId: string, client?: Client): Promise<void>;
}

/** Keeps the count of a user's sign-ins, and the time and address of the last two. */
export const tracking = defineFeature({
  options: {},
  start({ users, signIns, now }): Started<TrackingCalls> {
    const track = (user: string | UserRecord, { ip = null }: Client = {}) =>
      users.updateMetadata(user, (current) => ({
        signInCount: current.signInCount + 1,
        lastSignInAt: current.currentSignInAt,
        lastSignInIp: current.currentSignInIp,
        currentSignInAt: new Date(now()),
        currentSignInIp: ip,
      }));

    signIns.afterSignIn.push(async (signIn) => {
      signIn.record = (await track(signIn.record, signIn.actor)) ?? signIn.record;
    });
    return { calls: { trackSignIn: async (userId, client) => void (await track(readText('userId', userId), client)) } };
  },
});
