import { AuthError } from '../../core/errors.js';
import { route } from '../../http/route.js';
import { adminOnly, userAction, userPath } from '../../pages/console.js';
import { Action } from '../../pages/form.js';
import { Card } from '../../pages/layout.js';
import type { View } from '../../pages/page.js';
import type { UserRecord } from '../../users/record.js';
import type { Acting } from '../calls.js';
import type { Context } from './index.js';
import type { Lockout } from './lockout.js';
import { texts } from './texts.js';

/** Locks, in the admin API and console. */
export function createAdminParts({ slots, users, authorize }: Context, { calls, lift }: Lockout) {
  async function unlock({ caller, client }: Acting, id: string): Promise<void> {
    await authorize.admin('unlock', caller);
    if (!(await users.get(id))) throw new AuthError('not_found');
    await lift(id, client);
  }

  const card = async (view: View, { id }: UserRecord) =>
    (await calls.lockout.isLocked(id)) && (
      <Card title={view.t(texts.locked)}>
        <Action view={view} path={`${userPath(id)}/unlock`} label={texts.button} />
      </Card>
    );

  return {
    card,
    page: userAction(slots, 'unlock', unlock, { done: texts.done_title }),
    route: route({
      method: 'POST',
      path: '/admin/users/:id/unlock',
      name: 'adminUnlockUser',
      summary: 'Lift a user’s lock',
      access: adminOnly,
      errors: ['not_found'],
      handle: (request) => unlock(request, request.params.id),
    }),
  };
}
