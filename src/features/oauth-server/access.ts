import { SetupError } from '../../core/errors.js';
import { type Text, toText } from '../../core/text.js';
import { OAuthError } from '../../http/oauth.js';
import type { OAuthClient, OAuthClientInput } from './client.js';
import type { Access } from './collections.js';
import type { Settings } from './options.js';
import { texts } from './texts.js';

/** Those of OpenID Connect, which are about the user and belong to no resource. */
const standardScopes = new Map(
  Object.entries({
    openid: texts.scope_openid,
    profile: texts.scope_profile,
    email: texts.scope_email,
    offline_access: texts.scope_offline_access,
  }),
);

/** OpenID Connect has these too. Clients ask for them by habit, and get nothing for them. */
const passedOver = ['phone', 'address'];

export const isStandard = (scope: string) => standardScopes.has(scope);

export const distinct = (list: readonly string[]) => [...new Set(list)];
const wordsOf = (scope: string) => distinct(scope.split(' ').filter((word) => word && !passedOver.includes(word)));

/** Clients write a URL's host in either case, and with or without a slash at its end. */
const canonical = (url: string) => (URL.canParse(url) ? new URL(url).href.replace(/\/$/, '') : url);

/** Whether all that is `wanted` lies within what is `held`. */
const isWithin = (held: Access, wanted: Access) =>
  wanted.scopes.every((scope) => held.scopes.includes(scope)) &&
  wanted.resources.every((url) => held.resources.includes(url));

/** What a client has sent of RFC 6749's `scope` and RFC 8707's `resource`. */
export interface Asked {
  scope?: string | undefined;
  resource?: string | readonly string[] | undefined;
}

/** The scopes and resources that there are, and which of them a client may have. */
export function createAccess(settings: Settings) {
  const own = Object.entries(settings.scopes).map(([name, words]) => [name, toText(words)] as const);
  const wordings = new Map<string, Text>([...standardScopes, ...own.filter(([name]) => !isStandard(name))]);
  const apiScopes = [...wordings.keys()].filter((scope) => !isStandard(scope));
  const resources = settings.resources.map(({ url, name, scopes = apiScopes }) => ({ url, name, scopes }));
  const resourceAt = (url: string) => resources.find((each) => canonical(each.url) === canonical(url));

  /** The first name in these settings that the options do not declare, and the setting that has it. */
  function undeclaredIn({ scopes, resources: urls, introspects }: Partial<OAuthClientInput>) {
    const isResource = (url: string) => resources.some((each) => each.url === url);
    const wrong = {
      scopes: scopes?.find((scope) => !wordings.has(scope)),
      resources: urls?.find((url) => !isResource(url)),
      introspects: introspects?.find((url) => !isResource(url)),
    };
    return Object.entries(wrong).find((entry): entry is [string, string] => entry[1] !== undefined);
  }

  function expectDeclared(option: string, given: Partial<OAuthClientInput>): void {
    const [setting, name] = undeclaredIn(given) ?? [];
    const list = setting === 'scopes' ? 'scopes' : 'resources';
    if (name)
      throw new SetupError(`Option "oauthServer.${option}.${setting}": "${name}" is not in "oauthServer.${list}".`);
  }

  for (const [position, client] of settings.clients.entries()) expectDeclared(`clients.${position}`, client);
  for (const [position, { scopes }] of resources.entries()) expectDeclared(`resources.${position}`, { scopes });
  if (settings.registration) expectDeclared('registration', { scopes: settings.registration.scopes ?? null });

  function resourcesFor(client: OAuthClient, named: Asked['resource']): string[] {
    const urls = [named ?? []].flat();
    if (urls.length === 0) return (client.resources ?? []).filter(resourceAt);
    return distinct(
      urls.map((url) => {
        const found = resourceAt(url)?.url;
        if (found && (client.resources?.includes(found) ?? true)) return found;
        throw new OAuthError('invalid_target', 'This resource is unknown, or not open to this client.');
      }),
    );
  }

  /** A token for no resource may still carry any scope, for a service that has its own way to check that. */
  function scopesOpenTo(client: OAuthClient, urls: readonly string[]): string[] {
    const offered = urls.length > 0 ? urls.flatMap((url) => resourceAt(url)?.scopes ?? []) : apiScopes;
    return distinct([...standardScopes.keys(), ...offered]).filter((scope) => client.scopes?.includes(scope) ?? true);
  }

  return {
    resources,
    scopes: [...wordings.keys()],
    undeclaredIn,
    wordingOf: (scope: string): Text => wordings.get(scope) ?? toText(scope),
    nameOf: (url: string) => resourceAt(url)?.name ?? url,

    /** What a client may be given of what it asks for. With no `scope`, that is all that its resources have. */
    read(client: OAuthClient, { scope, resource }: Asked, { hasUser = true } = {}): Access {
      const urls = resourcesFor(client, resource);
      const open = scopesOpenTo(client, urls).filter((each) => hasUser || !isStandard(each));
      const scopes = scope ? wordsOf(scope) : open.filter((each) => urls.length > 0 && !isStandard(each));
      const refused = scopes.find((each) => !open.includes(each));
      if (refused)
        throw new OAuthError(
          'invalid_scope',
          `The scope ${refused.slice(0, 100)} is unknown, or not open to this request.`,
        );
      if (scopes.length === 0) throw new OAuthError('invalid_scope', 'scope is missing.');
      return { scopes, resources: urls };
    },

    /** The part of a grant that one token is for. What the client may no longer have is left out. */
    narrow(client: OAuthClient, granted: Access, { scope, resource }: Asked): Access {
      const isOpen = (url: string) => resourceAt(url) && (client.resources?.includes(url) ?? true);
      const urls = resource ? resourcesFor(client, resource) : granted.resources.filter(isOpen);
      if (!isWithin(granted, { scopes: [], resources: urls }))
        throw new OAuthError('invalid_target', 'This resource was not part of the grant.');
      const asked = scope ? wordsOf(scope) : granted.scopes;
      const open = scopesOpenTo(client, urls);
      const scopes = asked.filter((each) => open.includes(each));
      if (scopes.length === 0 || !isWithin(granted, { scopes: asked, resources: [] }))
        throw new OAuthError('invalid_scope', 'The scope goes beyond what was granted.');
      return { scopes, resources: urls };
    },
  };
}

export type AccessRules = ReturnType<typeof createAccess>;
