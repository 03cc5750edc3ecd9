import { SetupError } from '../../core/errors.js';
import { type WellKnown, wellKnownPrefix } from '../../http/well-known.js';
import { grantTypes, wireNameOf } from './client.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { paths } from './paths.js';
import { authMethods } from './registration.js';

/** The documents by which clients find the server (RFC 8414, OpenID Connect Discovery) and its resources (RFC 9728). */
export function createMetadata({ site }: Context, { access, settings }: Parts) {
  const issuer = site.url('');
  const server = {
    issuer,
    authorization_endpoint: site.url(paths.authorize),
    token_endpoint: site.url(paths.token),
    userinfo_endpoint: site.url(paths.userinfo),
    revocation_endpoint: site.url(paths.revoke),
    introspection_endpoint: site.url(paths.introspect),
    device_authorization_endpoint: site.url(paths.deviceAuthorization),
    end_session_endpoint: site.url(paths.signOut),
    ...(settings.registration && { registration_endpoint: site.url(paths.register) }),
    jwks_uri: site.url(`${wellKnownPrefix}jwks.json`),
    scopes_supported: access.scopes,
    response_types_supported: ['code'],
    response_modes_supported: ['query'],
    grant_types_supported: grantTypes.map(wireNameOf),
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: authMethods,
    revocation_endpoint_auth_methods_supported: authMethods,
    introspection_endpoint_auth_methods_supported: authMethods.filter((method) => method !== 'none'),
    authorization_response_iss_parameter_supported: true,
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    prompt_values_supported: ['none', 'login', 'consent', 'select_account'],
    claims_supported: [
      ...['iss', 'sub', 'aud', 'exp', 'iat', 'auth_time', 'nonce', 'amr', 'sid', 'email', 'email_verified'],
      ...['name', 'given_name', 'family_name', 'preferred_username', 'locale', 'updated_at'],
    ],
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
  };

  const resources = access.resources.map(({ url, name, scopes }) => {
    const { origin, host, pathname } = new URL(url);
    // Only one on this host can have the standard's own place, and others may have the same path.
    const place = (origin === site.origin ? '' : `/${host.replace(/[^\w.-]/g, '_')}`) + pathname.replace(/\/$/, '');
    const document = {
      resource: url,
      resource_name: name,
      authorization_servers: [issuer],
      scopes_supported: scopes,
      bearer_methods_supported: ['header'],
    };
    return { name: `oauth-protected-resource${place}`, document };
  });
  if (new Set(resources.map(({ name }) => name)).size < resources.length)
    throw new SetupError('Option "oauthServer.resources": one is listed twice.');

  const documents: WellKnown[] = [
    { name: 'openid-configuration', document: server },
    { name: 'oauth-authorization-server', document: server },
    ...resources,
  ];
  const urls = new Map(resources.map(({ name, document }) => [document.resource, site.url(wellKnownPrefix + name)]));
  return { documents, urls };
}
