import { AuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import type { RemovalRules } from '../../users/removal.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import { createMembers } from './members.js';
import { createRecords, type Membership } from './records.js';
import { texts } from './texts.js';

const ownsAlone = ({ id, name }: TenantRecord) =>
  new AuthError('forbidden', { detail: fill(texts.owns_alone, { id, name }) });

/** A user who is the last owner of a tenant that others are in cannot go. One that is theirs alone goes with them. */
export function removalRules(context: Context): RemovalRules {
  const { fields } = context;
  const records = createRecords(context);
  const { members, invitations, membershipsOf } = records;
  const { dropOwner } = createMembers(context, records);
  const isShared = async ({ tenantId }: Membership) => (await members.find({ tenantId }, { limit: 2 })).length > 1;

  return {
    async check(record) {
      const owned = (await membershipsOf(record.id)).filter(({ roles }) => roles.includes('owner'));
      for (const membership of owned)
        if (membership.tenant.owners.length === 1 && (await isShared(membership))) throw ownsAlone(membership.tenant);
      for (const membership of owned)
        if (!(await dropOwner(membership.tenantId, record.id)) && (await isShared(membership)))
          throw ownsAlone(membership.tenant);
      const address = fields.contact && record[fields.contact.name];
      if (typeof address === 'string') await invitations.delete({ address });
    },

    async erase(userId) {
      for (const { tenantId } of await membershipsOf(userId))
        if (!(await dropOwner(tenantId, userId))) await records.erase(tenantId);
    },
  };
}
