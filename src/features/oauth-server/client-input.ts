import { z } from 'zod';
import { displayName, permission } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { grantTypes } from './client.js';
import { isRedirectUri } from './redirect-uris.js';
import { texts } from './texts.js';

const redirectUris = z
  .array(z.string())
  .max(20)
  .superRefine((uris, context) => {
    const index = uris.findIndex((uri) => !isRedirectUri(uri));
    if (index < 0) return;
    // It is named by its position, since a refused URI may hold a password.
    const message = fill(texts.not_redirect_uri, { position: index + 1 });
    context.addIssue({
      code: 'custom',
      path: [index],
      message:
        'expected a URL with no fragment or wildcard: on https, on http at localhost, or under an app’s own scheme',
      params: { fault: { code: 'invalid_format', message } },
    });
  });

const resources = z.array(z.string().max(500)).max(50);

/** The settings of a client, wherever it comes from. */
export const clientShape = {
  name: displayName,
  redirectUris,
  postLogoutRedirectUris: redirectUris.nullable(),
  consent: z.boolean(),
  grants: z.array(z.enum(grantTypes)).max(10).nullable(),
  scopes: z.array(permission).max(200).nullable(),
  resources: resources.nullable(),
  introspects: resources,
};

export const newClientShape = {
  name: clientShape.name,
  redirectUris: redirectUris.default([]),
  postLogoutRedirectUris: clientShape.postLogoutRedirectUris.default(null),
  consent: clientShape.consent.default(true),
  grants: clientShape.grants.default(null),
  scopes: clientShape.scopes.default(null),
  resources: clientShape.resources.default(null),
  introspects: resources.default([]),
};
