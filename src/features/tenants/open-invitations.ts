import { holdsLink } from '../../mail/links.js';
import type { Authorities } from './authority.js';
import type { InvitationRecord } from './collections.js';
import type { Context } from './index.js';

/** Gives those of these invitations whose link would work now. */
export type OpenAmong = (found: InvitationRecord[]) => Promise<InvitationRecord[]>;

export function createOpenAmong({ users, links }: Context, authorities: Authorities): OpenAmong {
  return async (found) => {
    const linked = new Set<string | undefined>();
    for (const sender of await users.collection.getMany('id', [...new Set(found.map(({ invitedBy }) => invitedBy))])) {
      for (const link of await links.outstanding(sender.id))
        if (holdsLink(sender, link)) linked.add(link.data.invitation);
    }
    const isOpen = await Promise.all(found.map((each) => linked.has(each.id) && authorities.ofSender(each)));
    return found.filter((_, position) => isOpen[position]);
  };
}
