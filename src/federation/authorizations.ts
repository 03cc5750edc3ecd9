import type { DefineFlowTokens } from '../accounts/flow-tokens.js';
import { digest, isSame } from '../core/tokens.js';
import type { RouteRequest } from '../http/request.js';
import type { Attempt, Provider } from './provider.js';

/** Why a browser is sent to a provider, where that is not simply to sign in. */
export interface Purpose {
  /** The session that has asked to link, with fresh proof. */
  linkTo?: string;
  /** The session that has asked to reauthenticate. */
  reauthenticate?: string;
  /** The session that is trying a connection out. */
  trial?: string;
  /** A guest's, whose cookie may stay behind on the way back. */
  token?: string | undefined;
}

/** What the browser holds while it is away. */
export interface Authorization extends Attempt, Purpose {
  provider: string;
  returnTo?: string | undefined;
}

/** A token of an earlier release has no `until`, and simply expires. Of a request that has been answered only the way onward is kept. */
type Held = (Authorization & { until?: number }) | Answered;
type Answered = Pick<Authorization, 'provider' | 'state' | 'returnTo'> & { isAnswered: true };

/** A request that has not been answered yet. */
export interface OpenRequest extends Authorization {
  isLate: boolean;
  spend(): Promise<void>;
  /** Leaves only `returnTo` in the browser. */
  close(): void;
}

const returnWithin = 15 * 60_000;

/** The cookie outlasts the request, so that a late or repeated answer still knows where the visitor was going. */
const keptFor = 3_600_000;

/** Servers refuse a request with 8 KiB of cookies, so a browser's oldest requests give way. */
const atMost = { requests: 5, bytes: 4096 };

const prefix = 'provider-';
const stepOf = (state: string) => prefix + digest(state).slice(0, 10);

/** Keeps a browser's authorization requests, each in a cookie of its own, so that its tabs do not undo each other's. */
export function createAuthorizations({
  defineFlowTokens,
  now,
}: {
  defineFlowTokens: DefineFlowTokens;
  now: () => number;
}) {
  const flowTokens = defineFlowTokens<Held>('provider journey', keptFor);

  function open(flowToken: string | undefined) {
    try {
      return flowTokens.read(flowToken);
    } catch {
      return undefined;
    }
  }

  return {
    keep({ cookies }: RouteRequest, authorization: Authorization): void {
      const flowToken = flowTokens.issue({ ...authorization, until: now() + returnWithin });
      let bytes = flowToken.length;
      for (const [position, step] of cookies.steps(prefix).toReversed().entries()) {
        bytes += cookies.flow(step).read()?.length ?? 0;
        if (position + 1 >= atMost.requests || bytes > atMost.bytes) cookies.flow(step).clear();
      }
      cookies.flow(stepOf(authorization.state)).write(flowToken, keptFor);
    },

    /** What this browser has of the request that an answer with this `state` ends. */
    find(
      { cookies }: RouteRequest,
      provider: Provider,
      state: string,
    ): { returnTo: string | undefined; request?: OpenRequest } | undefined {
      // Earlier releases had one cookie for all.
      for (const cookie of [cookies.flow(stepOf(state)), cookies.flow('provider')]) {
        const { data, spend } = open(cookie.read()) ?? {};
        if (!data || !spend || data.provider !== provider.name || !isSame(data.state, state)) continue;
        const { returnTo } = data;
        if ('isAnswered' in data) return { returnTo };

        const answered: Answered = { provider: provider.name, state, returnTo, isAnswered: true };
        const close = () => (returnTo ? cookie.write(flowTokens.issue(answered), returnWithin) : cookie.clear());
        const isLate = data.until !== undefined && data.until <= now();
        return { returnTo, request: { ...data, isLate, spend, close } };
      }
      return undefined;
    },
  };
}
