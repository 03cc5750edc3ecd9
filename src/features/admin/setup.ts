import { consoleTexts } from '../../pages/console.js';
import { inSlots } from '../../pages/slots.js';
import type { Additions } from '../feature.js';
import { createAdmin } from './admin.js';
import type { Context, Options } from './index.js';
import { mailCard, mailPages, outboxPath } from './mail-pages.js';
import { newUserPages } from './new-user.js';
import { overviewPage } from './overview.js';
import { linkRoutes, userRoutes } from './routes.js';
import { serviceRoutes } from './service-routes.js';
import { texts } from './texts.js';
import { userActions } from './user-actions.js';
import { listPage } from './user-list.js';
import { userPage } from './user-page.js';
import { listPath } from './user-parts.js';

export function setup(context: Context, { secondFactor }: Options) {
  const { roles } = context;
  const admin = createAdmin(context);
  const isAdmin = async (id: string) => roles.countsAs((await context.users.get(id))?.roles ?? [], 'admin');
  return {
    provides: { adminRules: { secondFactor } },
    factorRules: secondFactor ? [isAdmin] : [],
    slots: inSlots({
      adminUserCards: context.mail ? [{ order: 15, render: mailCard(admin) }] : [],
      adminTabs: [
        { label: texts.overview, path: '/ui/admin', order: 10 },
        { label: texts.users, path: listPath, order: 20 },
        { label: texts.outbox, path: outboxPath, order: 30 },
      ],
      accountLinks: [
        {
          label: consoleTexts.title,
          path: '/ui/admin',
          order: 80,
          when: ({ record }) => roles.countsAs(record.roles, 'admin'),
        },
      ],
    }),
    routes: [
      ...userRoutes(context, admin),
      ...(admin.links ? linkRoutes(context, admin.links) : []),
      ...serviceRoutes(admin),
    ],
    afterUserSaved: [admin.bans.afterUserSaved],
    housekeeping: [admin.bans.liftAllEnded],
    pages: [
      overviewPage(context, admin),
      listPage(context, admin),
      ...newUserPages(context, admin),
      userPage(context, admin),
      ...userActions(context, admin),
      ...mailPages(context, admin),
    ],
  } satisfies Additions;
}
