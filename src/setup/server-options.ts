import { z } from 'zod';
import type { Duration } from '../core/options.js';
import { duration, group } from '../core/options.js';

export interface ServerOptions {
  /** How long an idle connection stays open. Make it longer than the load balancer's own limit. Default: `'75s'`. */
  keepAlive?: Duration;
  /** How long it goes on listening after SIGTERM, while `/ready` fails. Default: `'1s'`. */
  shutdownDelay?: Duration | 0;
}

export const serverOptions = group({
  keepAlive: duration.prefault('75s'),
  shutdownDelay: z.literal(0).or(duration).prefault('1s'),
}).prefault({}) satisfies z.ZodType<unknown, ServerOptions | undefined>;
