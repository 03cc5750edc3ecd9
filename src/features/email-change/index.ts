import type { Client } from '../../core/client.js';
import { mayWrite } from '../../fields/access.js';
import type { TypedCode } from '../../mail/codes.js';
import type { AnyModel, Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import { texts } from './texts.js';

export interface EmailChangeCalls<M extends Model = AnyModel> {
  /** Mails a link to the new address, given under the contact field's name. Nothing changes until it is used. */
  changeEmail(token: string, input: { [Name in M['field']]?: string }, client?: Client): Promise<void>;
  /** Moves the account to its new address, tells the old one, and ends every session but the one in `client.token`. A code goes with the new address. */
  confirmEmail(token: string | TypedCode<M>, client?: Client): Promise<void>;
}

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends EmailChangeCalls<M> {}
}

/** Moves an account to a new address, once that is confirmed. */
export const emailChange = defineFeature({
  name: 'emailChange',
  switchedBy: ['mail'],
  needs: [
    'authenticators',
    'authorize',
    'checkChange',
    'fields',
    'identities',
    'limits',
    'links',
    'mail',
    'now',
    'singleSignOn',
    'slots',
    'users',
    'withoutEnumeration',
  ],
  optionalNeeds: ['codes'],
  isOn: ({ fields, mail }) => mail !== null && mayWrite(fields, mail.contact, 'proven', 'change'),
  texts,
  calls: ['changeEmail', 'confirmEmail'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof emailChange>;
