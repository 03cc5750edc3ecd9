import { pagerTexts } from '../../pages/pager.js';
import { bansSpec } from '../../users/bans.js';
import { type ContextOf, defineFeature } from '../feature.js';
import { texts } from './texts.js';

/** The admin API and console. Other features add their own routes and cards to it. There is no default admin. */
export const admin = defineFeature({
  name: 'admin',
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
  collections: { bans: bansSpec },
  texts: { ...texts, ...pagerTexts },
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof admin>;
