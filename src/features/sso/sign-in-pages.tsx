import { AuthError } from '../../core/errors.js';
import { faults, invalid } from '../../core/input.js';
import type { Field } from '../../fields/field.js';
import { withLogin } from '../../pages/controls.js';
import { Form } from '../../pages/form.js';
import { ButtonLink, forwardScreen } from '../../pages/layout.js';
import { loginHint, onward, skipIfSignedIn, toSignIn } from '../../pages/navigation.js';
import { type Page, page, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { Caller } from '../../sessions/session.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { beginPathOf, discoveryPath, linkPath } from './paths.js';
import { texts } from './texts.js';

const reauthenticatePath = '/ui/sso/reauthenticate';

/** It is left out where somebody has come from their provider, and has to prove their account in another way. */
export const signInButton = (view: View) =>
  !view.value('returnTo').startsWith(view.site.path(linkPath)) && (
    <ButtonLink
      view={view}
      link={{ label: pageTexts.to_sso, path: discoveryPath, asksForLogin: true }}
      variant="quiet"
    />
  );

async function ownConnection({ links }: Parts, { record }: Caller) {
  return (await links.ofUser(record.id)).find((link) => links.signsIn(link, record))?.connection;
}

export const reauthenticationButton = (parts: Parts) => async (view: View & { caller: Caller }) =>
  !!(await ownConnection(parts, view.caller)) && (
    <Form view={{ ...view, problem: undefined }} action={reauthenticatePath} submit={pageTexts.to_sso} />
  );

/** The pages that send a browser to a tenant's identity provider. None of them names a tenant. */
export function signInPages({ fields }: Context, parts: Parts): Page[] {
  const { connections, issuers, roundTrips } = parts;
  const contact = fields.contact as Field;

  return [
    page({
      path: discoveryPath,
      isRepeatable: true,
      async show(view) {
        const control = withLogin(view, {
          name: 'login',
          label: view.t(contact.label),
          type: 'email',
          required: true,
          autocomplete: 'username',
          verbatim: true,
          autofocus: true,
        });
        const content = <Form view={view} action={discoveryPath} controls={[control]} submit={pageTexts.continue} />;
        const screen = { title: texts.title, icon: 'building', lead: view.t(texts.ask_address), content } as const;
        return (await skipIfSignedIn(view)) ?? { ...screen, links: [toSignIn] };
      },
      async submit(view) {
        const address = view.value('login');
        if (!address) throw invalid('login', faults.required);
        const connection = await connections.forAddress(address);
        if (!connection) {
          const message = texts.none_for_address;
          throw new AuthError('not_found', { detail: message, fields: { login: { code: 'not_found', message } } });
        }
        return forwardScreen(view, texts.title, onward(view, beginPathOf(connection.id), loginHint(view, address)));
      },
    }),

    page({
      path: '/sso/:id',
      described: { name: 'signInWithSso', summary: 'Send the browser to a tenant’s identity provider, to sign in' },
      async show(view) {
        const connection = await connections.stored(view.params.id);
        if (!connection?.enabled) throw new AuthError('not_found', { detail: texts.no_connection });
        return roundTrips.begin(view, issuers.providerOf(connection), beginPathOf(connection.id), view.login?.trim());
      },
    }),

    page({
      path: reauthenticatePath,
      access: {},
      async submit(view) {
        const purpose = await roundTrips.toReauthenticate(view.caller);
        const connection = await ownConnection(parts, view.caller);
        if (!connection) throw new AuthError('not_found', { detail: texts.no_connection });
        const about = { returnTo: view.value('returnTo'), loginHint: String(view.caller.record[contact.name]) };
        const url = await roundTrips.depart(view, issuers.providerOf(connection), { ...purpose, ...about });
        return forwardScreen(view, texts.title, url);
      },
    }),
  ];
}
