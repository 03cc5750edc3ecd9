import type { Control } from '../../pages/control.js';
import { listIn } from '../../pages/controls.js';
import { isChanged } from '../../pages/edits.js';
import type { View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { grantTypes, type OAuthClient } from './client.js';
import { texts } from './texts.js';

/** The inputs of a client's settings. With no `client`, those of a new one. */
export function controlsOf({ t }: View, client?: OAuthClient): Control[] {
  const lines = (name: 'redirectUris' | 'postLogoutRedirectUris') =>
    ({ name, type: 'textarea', value: client?.[name]?.join('\n') || undefined }) as const;
  const list = (name: 'scopes' | 'resources' | 'grants') =>
    ({ name, type: 'text', verbatim: true, value: client?.[name]?.join(', ') || undefined }) as const;
  const confidential: Control = {
    name: 'confidential',
    label: t(texts.is_confidential),
    type: 'checkbox',
    value: 'true',
  };
  return [
    { name: 'name', label: t(texts.name), type: 'text', required: true, autocomplete: 'off', value: client?.name },
    { ...lines('redirectUris'), label: t(texts.redirect_uris), hint: t(texts.redirect_uris_hint) },
    ...(client ? [] : [confidential]),
    {
      name: 'consent',
      label: t(texts.asks_consent),
      type: 'checkbox',
      hint: t(texts.asks_consent_hint),
      value: String(client?.consent ?? true),
    },
    { ...lines('postLogoutRedirectUris'), label: t(texts.post_logout_uris), advanced: true },
    { ...list('scopes'), label: t(texts.scopes), hint: t(pageTexts.list_hint) },
    { ...list('resources'), label: t(texts.resources), hint: t(pageTexts.list_hint), advanced: true },
    { ...list('grants'), label: t(texts.grants), hint: t(texts.grants_hint, { grants: grantTypes.join(', ') }) },
  ];
}

/** What was entered: all of it for a new client, and otherwise what the person has changed. */
export function enteredClient(view: View, client?: OAuthClient): Record<string, unknown> {
  function read({ name, type }: Control): unknown {
    if (type === 'checkbox') return view.value(name) === 'true';
    if (type === 'textarea') return view.value(name).match(/\S+/g) ?? (name === 'redirectUris' ? [] : null);
    return name === 'name' ? view.value(name) : (listIn(view, name) ?? null);
  }
  const entered = controlsOf(view, client).filter((control) => !client || isChanged(view, control));
  return Object.fromEntries(entered.map((control) => [control.name, read(control)]));
}
