import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { passwordChanged } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { readInput, someText } from '../../core/input.js';
import type { Renewed } from '../../sessions/renewal.js';
import { holdsSession } from '../../users/users.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const changeInput = z.object({ currentPassword: someText.optional(), password: someText });

export function createChange({ users, authorize, keepSession, apiKeys }: Context) {
  const template = apiKeys ? { ...passwordChanged, body: texts.mail_body_with_keys } : passwordChanged;

  return async function changePassword(
    caller: Owner,
    input: z.input<typeof changeInput>,
    actor: Actor,
  ): Promise<Renewed | undefined> {
    const { record, session } = caller;
    const { currentPassword, password } = readInput(changeInput, input);
    const checked = await users.check({ password }, 'proven', 'change');
    await authorize.user('changePassword', caller, { password: currentPassword, input: 'currentPassword' }, actor);

    const values = await users.hash(checked, 'proven');
    // The stamp shows that the password just proved is still the one in force, even for a session that made a change itself.
    return keepSession(session, (kept) =>
      users.save(record.id, values, {
        onlyIf: (current) => holdsSession(current, session) && current.linkStamp === record.linkStamp,
        keepSession: kept,
        by: actor,
        notices: (_before, user) => [{ act: 'changePassword', template, user }],
      }),
    );
  };
}

export type ChangePassword = ReturnType<typeof createChange>;
