import { z } from 'zod';
import { group } from '../../core/options.js';
import { pagerTexts } from '../../pages/pager.js';
import { bansSpec } from '../../users/bans.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { texts } from './texts.js';

export interface AdminOptions {
  /** With `secondFactor`, the console and the admin routes take only a session that has passed one. */
  admin?: { secondFactor?: boolean };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends AdminOptions {}
}

/** The admin API and console. Other features add their own routes and cards to it. There is no default admin. */
export const admin = defineFeature({
  name: 'admin',
  options: group({ secondFactor: z.boolean().default(false) }).prefault({}),
  needs: [
    'auditLog',
    'authorize',
    'catalogue',
    'fields',
    'journal',
    'keepAnAdmin',
    'now',
    'outbox',
    'removal',
    'roles',
    'sessions',
    'signIns',
    'slots',
    'users',
  ],
  optionalNeeds: ['apiKeys', 'lockout', 'mail', 'recovery', 'tenants', 'waitingSignUps'],
  provides: ['adminRules'],
  collections: { bans: bansSpec },
  texts: { ...texts, ...pagerTexts },
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof admin>;
export type Options = OptionsOf<typeof admin>;
