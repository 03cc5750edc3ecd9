import { AuthError } from '../../core/errors.js';
import { inputOf } from '../../http/input.js';
import { empty, json, redirect } from '../../http/message.js';
import type { RouteRequest } from '../../http/request.js';
import { type Route, route } from '../../http/route.js';
import { listOf, objectOf, text } from '../../http/schemas.js';
import { adminOnly as access, consolePage, userAction, userPath } from '../../pages/console.js';
import { Form } from '../../pages/form.js';
import { Card } from '../../pages/layout.js';
import type { Page } from '../../pages/page.js';
import type { Core } from '../feature.js';
import type { Acts } from './acts.js';
import { clientKeyInput } from './key.js';
import type { Keys } from './keys.js';
import { KeyRows, ShownOnce } from './pages.js';
import { apiKeySchema } from './routes.js';
import { texts } from './texts.js';

const path = '/ui/admin/client-keys';
const keyList = { 200: objectOf({ apiKeys: listOf(apiKeySchema) }) };

/** Users' keys and client keys, in the admin API and console. */
export function joinAdmin({ slots, users }: Core, keys: Keys, acts: Acts): { routes: Route[]; pages: Page[] } {
  /** With no user in the path, a client key. */
  async function revoke({ params, client }: RouteRequest): Promise<void> {
    if (!(await keys.revoke({ id: params.keyId as string, userId: params.id ?? null }, client)))
      throw new AuthError('not_found');
  }

  slots.adminTabs.push({ label: texts.client_keys, path, order: 5 });
  slots.adminUserCards.push(async (view, record) => {
    const own = await keys.list(record);
    return (
      own.length > 0 && (
        <Card title={view.t(texts.title)}>
          <KeyRows view={view} keys={own} under={`${userPath(record.id)}/api-keys`} />
        </Card>
      )
    );
  });

  const routes = [
    route({
      access,
      method: 'GET',
      path: '/admin/users/:id/api-keys',
      name: 'adminListApiKeys',
      summary: 'List a user’s API keys',
      answers: keyList,
      errors: ['not_found'],
      async handle({ params }) {
        const record = await users.get(params.id as string);
        if (!record) throw new AuthError('not_found');
        return json(200, { apiKeys: await keys.list(record) });
      },
    }),
    ...[
      {
        path: '/admin/users/:id/api-keys/:keyId',
        name: 'adminRevokeApiKey',
        summary: 'Revoke one of a user’s API keys',
      },
      { path: '/admin/client-keys/:keyId', name: 'adminRevokeClientKey', summary: 'Revoke a client key' },
    ].map((described) =>
      route({
        ...described,
        access,
        method: 'DELETE',
        answers: { 204: null },
        errors: ['not_found'],
        handle: (request) => revoke(request).then(() => empty(204)),
      }),
    ),
    route({
      access,
      method: 'GET',
      path: '/admin/client-keys',
      name: 'adminListClientKeys',
      summary: 'List the client keys',
      answers: keyList,
      handle: async () => json(200, { apiKeys: await keys.list(null) }),
    }),
    route({
      access,
      method: 'POST',
      path: '/admin/client-keys',
      name: 'adminCreateClientKey',
      summary: 'Make a client key, which is shown this once',
      body: inputOf(clientKeyInput),
      answers: { 201: objectOf({ apiKey: apiKeySchema, key: text }) },
      async handle({ caller, client }, input) {
        return json(201, await acts.createClientKey(caller, input, client));
      },
    }),
  ];

  const pages = [
    userAction(slots, 'api-keys/:keyId/revoke', revoke),
    consolePage(slots, {
      path: `${path}/:keyId/revoke`,
      submit: (view) => revoke(view).then(() => redirect(view.site.path(path))),
    }),
    consolePage(slots, {
      path,
      show: async (view) => ({
        title: texts.client_keys,
        lead: view.t(texts.client_lead),
        content: (
          <div class="card">
            <KeyRows view={view} keys={await keys.list(null)} under={path} />
            <Form
              view={view}
              action={path}
              controls={[
                { name: 'name', label: view.t(texts.name), type: 'text', required: true, autocomplete: 'off' },
              ]}
              submit={texts.create}
            />
          </div>
        ),
      }),
      async submit(view) {
        const made = await acts.createClientKey(view.caller, { name: view.value('name').trim() }, view.client);
        return {
          title: made.apiKey.name,
          lead: view.t(texts.shown_once),
          content: (
            <div class="card">
              <ShownOnce view={view} made={made} back={{ label: texts.client_keys, path }} />
            </div>
          ),
        };
      },
    }),
  ];

  return { routes, pages };
}
