import type { Client } from '../../core/client.js';
import { mayWrite } from '../../fields/access.js';
import { inputOf } from '../../http/input.js';
import { proofErrors, route } from '../../http/route.js';
import { byToken, defineFeature, type Started } from '../feature.js';
import { changeInput, createChange } from './change.js';
import { changePage, path } from './page.js';
import { texts } from './texts.js';

export interface PasswordChangeCalls {
  /** Changes the password of the token's user and ends their other sessions. A user with no password needs a recent sign-in instead. */
  changePassword(token: string, input: { currentPassword?: string; password: string }, client?: Client): Promise<void>;
}

export const passwordChange = defineFeature({
  options: {},
  texts,
  start(core): Started<PasswordChangeCalls> {
    const { fields, slots } = core;
    const changePassword = createChange(core);
    slots.accountLinks.push({
      label: texts.title,
      note: texts.lead,
      path,
      when: ({ record }) => !record.guest && mayWrite(fields, fields.password, 'proven', 'change'),
    });

    return {
      calls: { changePassword: byToken(core, changePassword) },
      pages: [changePage(core, changePassword)],
      routes: [
        route({
          method: 'POST',
          path: '/password/change',
          name: 'changePassword',
          summary: 'Change the password, and end the other sessions',
          access: {},
          body: inputOf(changeInput, fields),
          errors: proofErrors,
          handle: ({ caller, client }, input) => changePassword(caller, input, client),
        }),
      ],
    };
  },
});
