import { z } from 'zod';
import { proofInput } from '../../accounts/reauthentication.js';
import type { Client } from '../../core/client.js';
import { someText } from '../../core/input.js';
import { mayWrite } from '../../fields/access.js';
import { addressInput, inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { statusOf } from '../../http/schemas.js';
import type { AnyModel, Model } from '../../users/user.js';
import { byToken, defineFeature, type Started, switchedOff } from '../feature.js';
import { createEmailChange } from './change.js';
import { emailChangePages, path } from './pages.js';
import { texts } from './texts.js';

export interface EmailChangeCalls<M extends Model = AnyModel> {
  /** Mails a link to the new address, given under the contact field's name. Nothing changes until it is used. */
  changeEmail(token: string, input: { [Name in M['field']]?: string }, client?: Client): Promise<void>;
  /** Moves the account to its new address, tells the old one, and ends every session but the one in `client.token`. */
  confirmEmail(token: string, client?: Client): Promise<void>;
}

export const emailChange = defineFeature({
  options: {},
  texts,
  start(core): Started<EmailChangeCalls> {
    const { mail, fields, slots } = core;
    if (!mail || !mayWrite(fields, mail.contact, 'proven', 'change'))
      return { calls: { changeEmail: switchedOff('mail'), confirmEmail: switchedOff('mail') } };

    const change = createEmailChange(core, mail);
    slots.accountLinks.push({ label: texts.title, note: texts.lead, path, when: ({ record }) => !record.guest });

    return {
      calls: { changeEmail: byToken(core, change.request), confirmEmail: change.confirm },
      pages: emailChangePages(core, mail.contact, change),
      routes: [
        route({
          method: 'POST',
          path: '/email/change',
          name: 'changeEmail',
          summary: 'Ask to move to a new address',
          access: {},
          body: addressInput(fields, proofInput),
          status: 202,
          answer: statusOf('accepted'),
          errors: ['invalid_credentials', 'reauthentication_required', 'locked', 'rate_limited'],
          async handle({ caller, client }, input) {
            await change.request(caller, input, client);
            return { status: 'accepted' as const };
          },
        }),
        route({
          method: 'POST',
          path: '/email/confirm',
          name: 'confirmEmail',
          summary: 'Move to a new address with the token that was mailed to it',
          body: inputOf(z.object({ token: someText })),
          answer: statusOf('confirmed'),
          errors: ['token_invalid', 'token_expired', 'forbidden', 'taken', 'rate_limited'],
          effect: 'invalidate',
          async handle({ client }, { token }) {
            await change.confirm(token, client);
            return { status: 'confirmed' as const };
          },
        }),
      ],
    };
  },
});
