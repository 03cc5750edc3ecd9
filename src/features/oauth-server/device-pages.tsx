import { stepIsOver } from '../../accounts/flow-tokens.js';
import { isAuthError } from '../../core/errors.js';
import { Labelled } from '../../pages/control.js';
import { toAccount } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { createConsentScreen } from './consent-screen.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { paths } from './paths.js';
import { texts } from './texts.js';

const answerPath = '/ui/oauth/device';

/** Where a user types a device's code, and allows it. They are always asked: the code may be a stranger's (RFC 8628 §5.4). */
export function devicePages(context: Context, parts: Parts): Page[] {
  const { devices } = parts;
  const consentScreen = createConsentScreen(context, parts);
  const found = context.defineFlowTokens<{ id: string; userId: string }>('device', 10 * 60_000);

  function askForCode(view: View, fault?: string): Screen {
    const content = (
      <form method="get" action={view.site.path(paths.device)} novalidate>
        <Labelled
          view={view}
          control={{
            name: 'user_code',
            label: view.t(texts.device_code),
            type: 'text',
            required: true,
            verbatim: true,
            autocomplete: 'off',
          }}
          value={view.value('user_code')}
          fault={fault}
          focus
        />
        <button type="submit">{view.t(pageTexts.continue)}</button>
      </form>
    );
    return { title: texts.device_title, icon: 'screen', lead: view.t(texts.device_lead), content };
  }

  return [
    page({
      path: paths.device,
      access: { impersonation: false },
      described: { name: 'enterDeviceCode', summary: 'Where a user types the code that a device shows' },
      async show(view) {
        const { caller } = view;
        const typed = view.value('user_code');
        if (!typed) return askForCode(view);
        // Another site must not use up a visitor's tries with hidden requests.
        if (!/^(document)?$/.test(view.incoming.header('sec-fetch-dest') ?? '')) return askForCode(view);
        try {
          const { device, client, userCode } = await devices.find(caller, typed, view.client);
          return consentScreen(view, {
            caller,
            client,
            access: device,
            action: answerPath,
            hidden: { device: found.issue({ id: device.id, userId: caller.record.id }) },
            here: view.site.path(paths.device, { user_code: userCode }),
            userCode,
          });
        } catch (error) {
          if (!isAuthError(error, 'token_invalid')) throw error;
          return askForCode(view, view.t(texts.wrong_code));
        }
      },
    }),
    page({
      path: answerPath,
      access: { impersonation: false },
      renew: [{ label: texts.device_title, path: paths.device }],
      async submit(view) {
        const { id, userId } = found.read(view.value('device')).data;
        if (userId !== view.caller.record.id) throw stepIsOver();
        const isAllowed = view.value('decision') === 'allow';
        await devices.answer(view.caller, id, isAllowed, view.client);
        const title = isAllowed ? texts.device_allowed : texts.device_denied;
        return { title, icon: isAllowed ? 'done' : 'alert', lead: view.t(texts.back_to_device), links: [toAccount] };
      },
    }),
  ];
}
