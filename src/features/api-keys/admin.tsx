import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { AuthError } from '../../core/errors.js';
import { inputOf } from '../../http/input.js';
import type { RouteRequest } from '../../http/request.js';
import { route } from '../../http/route.js';
import { confirmScreen } from '../../pages/confirm.js';
import { adminOnly as access, consolePage, userAction, userPath } from '../../pages/console.js';
import { Form } from '../../pages/form.js';
import { revocationOf, ShownOnce } from '../../pages/keys.js';
import { Card } from '../../pages/layout.js';
import type { View } from '../../pages/page.js';
import { pathTo } from '../../pages/page.js';
import type { UserRecord } from '../../users/record.js';
import type { Acts } from './acts.js';
import type { Context } from './index.js';
import { clientKeyInput } from './key.js';
import type { Keys } from './keys.js';
import { KeyRows } from './pages.js';
import { apiKeySchema } from './routes.js';
import { texts } from './texts.js';

const path = '/ui/admin/client-keys';
const keyList = z.object({ apiKeys: z.array(apiKeySchema) });

/** Users' keys and client keys, in the admin API and console. */
export function createAdminParts({ slots, users }: Context, keys: Keys, acts: Acts) {
  /** With no user in the path, a client key. */
  const revoke = ({ caller, params, client }: RouteRequest<{ keyId: string; id?: string }> & { caller: Owner }) =>
    acts.revokeAsAdmin(caller, { id: params.keyId, userId: params.id ?? null }, client);

  async function keysOf(userId: string) {
    const record = await users.get(userId);
    if (!record) throw new AuthError('not_found');
    return keys.list(record);
  }

  async function userCard(view: View, record: UserRecord) {
    const own = await keys.list(record);
    return (
      own.length > 0 && (
        <Card title={view.t(texts.title)}>
          <KeyRows view={view} keys={own} under={`${userPath(record.id)}/api-keys`} />
        </Card>
      )
    );
  }

  const routes = [
    route({
      access,
      method: 'GET',
      path: '/admin/users/:id/api-keys',
      name: 'adminListApiKeys',
      summary: 'List a user’s API keys',
      answer: keyList,
      errors: ['not_found'],
      handle: async ({ params }) => ({ apiKeys: await keysOf(params.id) }),
    }),
    route({
      method: 'DELETE',
      path: '/admin/users/:id/api-keys/:keyId',
      name: 'adminRevokeApiKey',
      summary: 'Revoke one of a user’s API keys',
      access,
      errors: ['not_found'],
      handle: revoke,
    }),
    route({
      method: 'DELETE',
      path: '/admin/client-keys/:keyId',
      name: 'adminRevokeClientKey',
      summary: 'Revoke a client key',
      access,
      errors: ['not_found'],
      handle: revoke,
    }),
    route({
      access,
      method: 'GET',
      path: '/admin/client-keys',
      name: 'adminListClientKeys',
      summary: 'List the client keys',
      answer: keyList,
      handle: async () => ({ apiKeys: await keys.list(null) }),
    }),
    route({
      access,
      method: 'POST',
      path: '/admin/client-keys',
      name: 'adminCreateClientKey',
      summary: 'Make a client key, which is shown this once',
      body: inputOf(clientKeyInput),
      status: 201,
      errors: ['reauthentication_required'],
      answer: z.object({ apiKey: apiKeySchema, key: z.string() }),
      async handle({ caller, client }, input) {
        return await acts.createClientKey(caller, input, client);
      },
    }),
  ];

  const pages = [
    userAction(slots, 'api-keys/:keyId/revoke', revoke, {
      ask: async ({ params }, id) => revocationOf(await keysOf(id), params.keyId),
      done: texts.revoked,
    }),
    consolePage(slots, {
      path: `${path}/:keyId/revoke`,
      async show(view) {
        const question = revocationOf(await keys.list(null), view.params.keyId);
        return confirmScreen(view, { ...question, action: pathTo(`${path}/:keyId/revoke`, view), back: path });
      },
      submit: (view) => revoke(view).then(() => view.done(texts.revoked, path)),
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

  const adminTabs = [{ label: texts.client_keys, path, order: 50 }];
  return { routes, pages, slots: { adminTabs, adminUserCards: [{ order: 30, render: userCard }] } };
}
