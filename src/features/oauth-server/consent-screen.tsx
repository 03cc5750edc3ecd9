import { fill, type Text } from '../../core/text.js';
import { Form } from '../../pages/form.js';
import { Notice } from '../../pages/layout.js';
import type { Screen, View } from '../../pages/page.js';
import { SwitchAccount } from '../../pages/sign-in-screen.js';
import type { Caller } from '../../sessions/session.js';
import { loginOf } from '../../users/record.js';
import { isUnverified, type OAuthClient } from './client.js';
import type { Access } from './collections.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { texts } from './texts.js';

interface Question {
  caller: Caller;
  client: OAuthClient;
  access: Access;
  /** Where both buttons post, and what they carry beside the `decision`. */
  action: string;
  hidden: Record<string, string>;
  /** Where to come back to after a switch of accounts. */
  here: string;
  /** Where the user is sent afterwards. */
  note?: Text;
  /** A device's, which the user has to compare. */
  userCode?: string;
}

/** Makes the page that asks a user to allow a client, in the code flow and for a device. */
export const createConsentScreen =
  ({ fields, site }: Context, { access: rules, settings }: Parts) =>
  (visit: View, { caller, client, access, action, hidden, here, note, userCode }: Question): Screen => {
    const view = { ...visit, shownTo: caller.record.id };
    const { t } = view;
    const warnings = [
      isUnverified(client) && fill(texts.unverified_warning, { site: site.title }),
      userCode && texts.compare_code,
    ];
    const notes = [
      access.resources.length > 0 &&
        fill(texts.at_resources, { resources: access.resources.map(rules.nameOf).join(', ') }),
      fill(texts.lasts, { ttl: { duration: settings.grantTtl } }),
      note,
    ];
    const content = (
      <div class="stack">
        {warnings.map((text) => text && <Notice tone="bad">{t(text)}</Notice>)}
        {userCode && <p class="user-code">{userCode}</p>}
        <div>
          <p>{t(texts.it_can)}</p>
          <ul class="consequences">
            {access.scopes.map((scope) => (
              <li>{t(rules.wordingOf(scope))}</li>
            ))}
          </ul>
        </div>
        {notes.map((text) => text && <p class="meta">{t(text)}</p>)}
        <Form view={view} action={action} hidden={{ ...hidden, decision: 'allow' }} submit={texts.allow} />
        <Form
          view={view}
          action={action}
          hidden={{ ...hidden, decision: 'deny' }}
          submit={texts.deny}
          variant="quiet"
        />
        <SwitchAccount view={view} returnTo={here} />
      </div>
    );
    return {
      title: fill(texts.consent_title, { client: client.name }),
      icon: 'key',
      lead: t(texts.signed_in_as, { login: loginOf(fields, caller.record) }),
      content,
    };
  };
