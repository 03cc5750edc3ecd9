import { AuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import { confirmScreen } from '../../pages/confirm.js';
import { userAction, userPath } from '../../pages/console.js';
import { Ask } from '../../pages/form.js';
import { Card, Time } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { sectionPaths } from '../../pages/navigation.js';
import { type Page, page, pathTo, type View } from '../../pages/page.js';
import type { UserRecord } from '../../users/record.js';
import type { Consent } from './consents.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { texts } from './texts.js';

const ownPath = '/ui/consents';

/** A user's connected applications, in their account and in the console. */
export function createConsentPages({ authorize, users, slots }: Context, { access, consents }: Parts) {
  function card(view: View, held: readonly Consent[], under: string): Child {
    const { t } = view;
    const rows = held.map(({ client, scopes, resources, createdAt }, position) => (
      <li class="wraps">
        <span class="grow" id={`consent-${position}`}>
          <strong>
            {client.name}
            {!client.verified && <span class="badge bad">{t(texts.unverified)}</span>}
          </strong>
          <span class="meta">{scopes.map((scope) => t(access.wordingOf(scope))).join(' · ')}</span>
          <span class="meta">
            {t(texts.connected_at)} <Time view={view} time={createdAt} />
            {resources.map((url) => ` · ${access.nameOf(url)}`)}
          </span>
        </span>
        <Ask
          view={view}
          path={`${under}/${client.id}/withdraw`}
          label={texts.disconnect}
          about={`consent-${position}`}
        />
      </li>
    ));
    return (
      <Card title={t(texts.connected)}>
        {rows.length > 0 ? <ul class="rows">{rows}</ul> : <p class="meta">{t(texts.none_connected)}</p>}
      </Card>
    );
  }

  async function questionFor(record: UserRecord | null, clientId: string) {
    const consent = record && (await consents.list(record)).find(({ client }) => client.id === clientId);
    if (!consent) throw new AuthError('not_found');
    const title = fill(texts.disconnect_title, { client: consent.client.name });
    return { title, consequences: [texts.disconnect_stops], button: texts.disconnect };
  }

  const path = `${ownPath}/:clientId/withdraw`;
  const pages: Page[] = [
    page({
      path,
      access: { impersonation: false },
      async show(view) {
        const question = await questionFor(view.caller.record, view.params.clientId);
        return confirmScreen(view, { ...question, action: pathTo(path, view), back: sectionPaths.security });
      },
      async submit(view) {
        await authorize.user('withdrawConsent', view.caller);
        await consents.withdraw(view.caller.record.id, view.params.clientId, view.client);
        return view.done(texts.disconnected, sectionPaths.security);
      },
    }),
    userAction(
      slots,
      'consents/:clientId/withdraw',
      async ({ caller, params, client }, userId) => {
        await authorize.admin('withdrawConsent', caller);
        await consents.withdraw(userId, params.clientId, client);
      },
      { ask: async ({ params }, id) => questionFor(await users.get(id), params.clientId), done: texts.disconnected },
    ),
  ];

  return {
    pages,
    ownCard: async (view: View, record: UserRecord) => card(view, await consents.list(record), ownPath),
    async adminCard(view: View, record: UserRecord): Promise<Child> {
      const held = await consents.list(record);
      return held.length > 0 && card(view, held, `${userPath(record.id)}/consents`);
    },
  };
}
