import { fill } from '../../core/text.js';
import { confirmScreen } from '../../pages/confirm.js';
import { consolePage, Table } from '../../pages/console.js';
import { Ask, Form } from '../../pages/form.js';
import { ButtonLink, Card } from '../../pages/layout.js';
import type { Page, Screen, View } from '../../pages/page.js';
import { cursorsOf, Pager } from '../../pages/pager.js';
import { Secret } from '../../pages/secret.js';
import { pageTexts } from '../../pages/texts.js';
import type { OAuthClient } from './client.js';
import { controlsOf, enteredClient } from './client-form.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { texts } from './texts.js';

export const consolePath = '/ui/admin/oauth-clients';
const newPath = '/ui/admin/oauth-clients-new';
const toList = { label: texts.clients, path: consolePath };

const pathOf = ({ id }: OAuthClient, ...rest: string[]) => [consolePath, id, ...rest].join('/');

function ClientTable({
  view,
  clients,
  label,
}: {
  view: View;
  clients: readonly OAuthClient[];
  label: typeof texts.clients;
}) {
  const rows = clients.map((client) => [
    <a href={view.site.path(pathOf(client))}>{client.name}</a>,
    <code>{client.id}</code>,
    [
      client.confidential ? texts.confidential : texts.public,
      ...(client.source === 'options' ? [texts.from_options] : []),
    ]
      .map((text) => view.t(text))
      .join(' · '),
  ]);
  return <Table view={view} label={label} heads={[texts.name, texts.client_id, texts.kind]} rows={rows} />;
}

function credentialsScreen(view: View, { client, secret }: { client: OAuthClient; secret?: string }): Screen {
  const content = (
    <div class="card stack">
      <p>{view.t(texts.issuer)}</p>
      <Secret view={view} lines={[view.site.url('')]} />
      <p>{view.t(texts.client_id)}</p>
      <Secret view={view} lines={[client.id]} />
      {secret && [<p>{view.t(texts.client_secret)}</p>, <Secret view={view} lines={[secret]} />]}
      <ButtonLink view={view} link={toList} />
    </div>
  );
  return { title: client.name, ...(secret && { lead: view.t(texts.shown_once) }), content };
}

function clientScreen(view: View, client: OAuthClient): Screen {
  const isEditable = client.source === 'admin';
  const content = (
    <>
      <Card title={view.t(texts.client_id)}>
        <Secret view={view} lines={[client.id]} />
        <div class="actions">
          {isEditable && client.confidential && (
            <Ask view={view} path={pathOf(client, 'secret')} label={texts.new_secret} />
          )}
          {client.source !== 'options' && (
            <Ask view={view} path={pathOf(client, 'remove')} label={texts.remove} isGrave />
          )}
        </div>
      </Card>
      {isEditable ? (
        <div class="card">
          <Form view={view} action={pathOf(client)} controls={controlsOf(view, client)} submit={texts.save} />
        </div>
      ) : (
        <Card title={view.t(texts.redirect_uris)}>
          <ul class="rows">
            {client.redirectUris.map((uri) => (
              <li>
                <code>{uri}</code>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
  const origin = { options: texts.from_options, registration: texts.unverified, admin: undefined }[client.source];
  return { title: client.name, ...(origin && { lead: view.t(origin) }), content };
}

export function consolePages({ site, slots, authorize }: Context, { storedClients, settings }: Parts): Page[] {
  return [
    consolePage(slots, {
      path: consolePath,
      async show(view) {
        const registered = await storedClients.registered({ limit: 50, ...cursorsOf(view) });
        const content = (
          <>
            <div class="card">
              <ClientTable view={view} clients={await storedClients.vouchedFor()} label={texts.clients} />
              <div class="actions">
                <ButtonLink view={view} link={{ label: texts.add_client, path: newPath }} variant="quiet" />
              </div>
            </div>
            {(settings.registration || registered.clients.length > 0) && (
              <Card title={view.t(texts.self_registered)}>
                <ClientTable view={view} clients={registered.clients} label={texts.self_registered} />
                <Pager view={view} path={consolePath} page={registered} />
              </Card>
            )}
          </>
        );
        return { title: texts.clients, lead: view.t(texts.clients_lead, { issuer: site.url('') }), content };
      },
    }),
    consolePage(slots, {
      path: newPath,
      async show(view) {
        await authorize.admin('createClient', view.caller);
        const form = <Form view={view} action={newPath} controls={controlsOf(view)} submit={texts.add_client} />;
        return { title: texts.add_client, content: <div class="card">{form}</div> };
      },
      submit: async (view) => credentialsScreen(view, await storedClients.create(view, enteredClient(view))),
    }),
    consolePage(slots, {
      path: `${consolePath}/:id`,
      show: async (view) => clientScreen(view, await storedClients.get(view.params.id)),
      async submit(view) {
        const client = await storedClients.get(view.params.id);
        await storedClients.update(view, client.id, enteredClient(view, client));
        return view.done(texts.saved, pathOf(client));
      },
    }),
    consolePage(slots, {
      path: `${consolePath}/:id/secret`,
      async show(view) {
        const client = await storedClients.get(view.params.id);
        await authorize.admin('changeClient', view.caller);
        return confirmScreen(view, {
          title: fill(texts.new_secret_title, { client: client.name }),
          consequences: [texts.new_secret_stops],
          button: texts.new_secret,
          action: pathOf(client, 'secret'),
          back: pathOf(client),
        });
      },
      submit: async (view) => credentialsScreen(view, await storedClients.replaceSecret(view, view.params.id)),
    }),
    consolePage(slots, {
      path: `${consolePath}/:id/remove`,
      async show(view) {
        const client = await storedClients.get(view.params.id);
        await authorize.admin('removeClient', view.caller);
        return confirmScreen(view, {
          title: fill(texts.remove_title, { client: client.name }),
          consequences: [texts.remove_stops, pageTexts.cannot_undo],
          button: texts.remove,
          action: pathOf(client, 'remove'),
          back: pathOf(client),
        });
      },
      async submit(view) {
        await storedClients.remove(view, view.params.id);
        return view.done(texts.removed, consolePath);
      },
    }),
  ];
}
