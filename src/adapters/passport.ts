import type { IncomingMessage, ServerResponse } from 'node:http';
import type { GuardRules } from '../access/rules.js';
import { SetupError } from '../core/errors.js';
import type { AuthSource } from '../setup/lazy.js';
import type { Model } from '../users/user.js';
import { judgeOf } from './host.js';
import { NodeIncoming, setHeaders } from './node-message.js';

const withNoUser = ['tenantKeys', 'clientCredentials'] as const;

/** What Passport adds to a strategy for each request. */
interface Outcomes {
  success(user: unknown, info: object): void;
  fail(challenge: string | undefined, status: number): void;
  pass(): void;
  error(error: unknown): void;
}

/**
 * A Passport strategy named `doorward`, which takes every credential that `guard` does. Passport gets the user as
 * `req.user`, and all that `guard` would put in `req.auth` as `req.authInfo`.
 */
export class Strategy<M extends Model> {
  readonly name = 'doorward';
  readonly authenticate: (request: IncomingMessage) => void;

  constructor(
    auth: AuthSource<M>,
    rules?: Omit<GuardRules<NoInfer<M['role']> | 'owner', IncomingMessage>, 'redirect' | (typeof withNoUser)[number]>,
  ) {
    const rule = withNoUser.find((name) => Object(rules)[name]);
    if (rule) throw new SetupError(`Guard rule "${rule}": it lets in a request with no user, and Passport needs one.`);
    const judge = judgeOf(auth, rules);

    this.authenticate = function (this: Outcomes, request: IncomingMessage & { res?: ServerResponse }) {
      const incoming = new NodeIncoming(request);
      void judge(incoming, incoming).then((verdict) => {
        // Passport gives a strategy no response, but Express leaves it on the request.
        if (!verdict.reply && verdict.headers?.['set-cookie'] && request.res && !request.res.headersSent)
          setHeaders(request.res, verdict.headers);
        if (!verdict.reply) return verdict.auth ? this.success(verdict.auth.user, verdict.auth) : this.pass();
        const { status, headers } = verdict.reply;
        // An outage is no wrong credential: Passport must not go on to the next strategy.
        if (status >= 500) return this.error(verdict.error);
        this.fail(headers['www-authenticate'] && [headers['www-authenticate']].flat().join(', '), status);
      });
    };
  }
}
