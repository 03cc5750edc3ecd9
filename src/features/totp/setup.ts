import { readText } from '../../core/input.js';
import { inSlots } from '../../pages/slots.js';
import { tokenOf } from '../../sessions/renewal.js';
import { byToken } from '../calls.js';
import type { Additions } from '../feature.js';
import type { Context, Options, TotpCalls } from './index.js';
import { codeForm, setUpLink, totpCard, totpPages } from './pages.js';
import { totpRoutes } from './routes.js';
import { codeInput, createTotp } from './totp.js';

export function setup(context: Context, { issuer }: Options) {
  const { site } = context;
  const totp = createTotp(context, issuer ?? site.appName?.replaceAll(':', '') ?? new URL(site.origin).hostname);
  const factor = { isInUse: totp.isInUse, input: 'code', schema: codeInput.shape.code, verify: totp.verify };

  const calls: TotpCalls['totp'] = {
    enroll: byToken(context, totp.enroll),
    activate: byToken(context, async (owner, input, actor) => {
      const { recoveryCodes, renewed } = await totp.activate(owner, input, actor);
      return { recoveryCodes, ...tokenOf(renewed) };
    }),
    renewRecoveryCodes: byToken(context, totp.renewRecoveryCodes),
    remove: byToken(context, totp.remove),
    status: async (userId) => totp.status(readText('userId', userId)),
    import: totp.import,
  };

  return {
    calls: { totp: calls },
    authenticatorKinds: [{ name: 'totp', order: 10, of: totp.of, factor }],

    routes: totpRoutes(context, totp),
    pages: totpPages(context, totp),
    slots: inSlots({
      factorForms: [{ name: 'totp', setUp: setUpLink, render: codeForm }],
      accountCards: [
        {
          section: 'security',
          order: 10,
          render: async (view) => !view.caller.record.guest && totpCard(view, await totp.status(view.caller.record.id)),
        },
      ],
    }),
  } satisfies Additions;
}
