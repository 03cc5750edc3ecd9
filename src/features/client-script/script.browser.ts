import { AuthError, createClient } from '../../client/index.js';
import type { ClientOptions } from '../../client/types.js';

/** The route that serves this script puts a function of this parameter around it. */
declare const baseUrl: string;

const doorward = { AuthError, createClient: (options?: ClientOptions) => createClient({ baseUrl, ...options }) };
Object.assign(globalThis, { doorward });
