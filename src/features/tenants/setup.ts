import { readText } from '../../core/input.js';
import { codePages } from '../../pages/code-page.js';
import { inSlots } from '../../pages/slots.js';
import { noSuchUser } from '../../users/record.js';
import { byToken, switchedOff } from '../calls.js';
import type { Additions } from '../feature.js';
import { createPage, tenantsCard } from './account-pages.js';
import { adminPages, membershipsCard } from './admin-pages.js';
import { adminRoutes } from './admin-routes.js';
import type { Context, Options, TenantCalls } from './index.js';
import { invitationPages } from './invitation-pages.js';
import { joiningPages } from './joining-pages.js';
import { keyPages } from './key-pages.js';
import { keyRoutes } from './key-routes.js';
import { memberPages } from './member-pages.js';
import { createParts } from './parts.js';
import { consolePath } from './paths.js';
import { policyPages } from './policy-pages.js';
import { requirementPages } from './requirement-pages.js';
import { invitationRoutes, tenantRoutes } from './routes.js';
import { createTenancy } from './tenancy.js';
import { createShowTenant, tenantPages } from './tenant-page.js';
import { texts } from './texts.js';
import { createVerifier } from './verifier.js';

export function setup(context: Context, options: Options) {
  const { mail, users } = context;
  const parts = createParts(context, options);
  const { authorities, members, tenants, update, keys, directory, invitations, joining } = parts;

  const tenancy = createTenancy(context, parts);
  const asServer = (id: string) => authorities.ofServer(readText('id', id));
  async function userOf(userId: string) {
    const record = await users.get(readText('userId', userId));
    if (!record || record.deletedAt || record.guest) throw noSuchUser();
    return record;
  }

  const calls: TenantCalls['tenants'] = {
    create: async (ownerId, input) => tenants.create(await userOf(ownerId), input, {}),
    get: async (id) => tenancy.get(readText('id', id)),
    list: async (userId) => tenants.listOf(readText('userId', userId)),
    rename: async (id, name) => update(await asServer(id), { name: name ?? null }, {}),
    update: async (id, changes) => update(await asServer(id), changes, {}),
    remove: async (id) => tenants.remove(await asServer(id), {}),
    async members(id, { limit, after } = {}) {
      const page = await directory.members(await asServer(id), { limit, after });
      return { members: page.members, next: page.next };
    },
    async setMember(id, userId, roles) {
      await members.setRoles(await asServer(id), (await userOf(userId)).id, { roles }, {});
    },
    removeMember: async (id, userId) => members.remove(await asServer(id), readText('userId', userId), {}),
    createKey: async (id, key) => keys.create(await asServer(id), key, {}),
    listKeys: async (id) => keys.list(await asServer(id)),
    revokeKey: async (id, keyId) => keys.revoke(await asServer(id), readText('keyId', keyId), {}),
    invite: invitations
      ? byToken(context, async (caller, { tenantId, ...input }, client) =>
          invitations.shown(
            await invitations.invite(
              await authorities.ofCaller(readText('tenantId', tenantId), caller),
              caller.record,
              input,
              client,
            ),
          ),
        )
      : switchedOff('mail'),
    accept: joining ? byToken(context, joining.accept) : switchedOff('mail'),
  };

  const showTenant = createShowTenant(context, parts);
  return {
    provides: { tenants: createVerifier(context, parts), tenancy },
    slots: inSlots({
      accountCards: [
        {
          order: 60,
          section: 'organizations',
          render: async (shown) => tenantsCard(shown, await tenants.listOf(shown.caller.record.id)),
        },
      ],
      adminTabs: [{ label: texts.title, path: consolePath, order: 25 }],
      adminUserCards: [
        { order: 40, render: async (shown, { id }) => membershipsCard(shown, await tenants.listOf(id)) },
      ],
    }),
    events: parts.events,
    calls: { tenants: calls },
    factorRules: [async (userId) => (await tenants.listOf(userId)).some(({ require }) => require.secondFactor)],
    afterUserSaved: invitations ? [invitations.dropEnded] : [],
    routes: [
      ...tenantRoutes(parts),
      ...keyRoutes(parts),
      ...adminRoutes(context, parts),
      ...(mail && invitations && joining
        ? invitationRoutes(context, mail.contact, invitations, joining, authorities)
        : []),
    ],
    pages: [
      createPage(parts),
      ...tenantPages(parts, showTenant),
      ...memberPages(context, parts),
      ...policyPages(context, parts),
      ...requirementPages(context, parts),
      ...keyPages(parts),
      ...invitationPages(context, parts, showTenant),
      ...joiningPages(context, parts),
      ...codePages(context, 'invitation'),
      ...adminPages(context, parts),
    ],
  } satisfies Additions;
}
