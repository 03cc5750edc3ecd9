import type { Parts } from './client.js';
import { AuthError } from './error.js';
import { ceremony } from './passkeys.js';
import { routes } from './routes.js';
import { createTokenStore } from './token-store.js';
import { createWire } from './wire.js';

export const parts: Parts = { AuthError, ceremony, createTokenStore, createWire, routes };
