// How OAuth's token routes read a request, and how they refuse it.
import { z } from 'zod';
import { brand } from '../core/brand.js';
import { AuthError } from '../core/errors.js';
import { someText } from '../core/input.js';
import type { Text } from '../core/text.js';
import { type Input, lenientInputOf } from './input.js';
import { json, withHeaders } from './message.js';
import type { RouteDescription } from './route.js';

/** The errors of OAuth and OpenID Connect, each with the code that it has in a library call or on a page. */
const codes = {
  invalid_request: 'malformed_request',
  invalid_client: 'unauthenticated',
  invalid_grant: 'token_invalid',
  invalid_scope: 'forbidden',
  unauthorized_client: 'forbidden',
  unsupported_grant_type: 'malformed_request',
  // RFC 7009 §2.2.1
  unsupported_token_type: 'malformed_request',
  // RFC 6749 §4.1.2.1, and OpenID Connect Core §3.1.2.6
  access_denied: 'forbidden',
  unsupported_response_type: 'malformed_request',
  login_required: 'forbidden',
  consent_required: 'forbidden',
  request_not_supported: 'malformed_request',
  request_uri_not_supported: 'malformed_request',
  // RFC 8707 §2
  invalid_target: 'forbidden',
  // RFC 8628 §3.5
  authorization_pending: 'forbidden',
  slow_down: 'forbidden',
  expired_token: 'token_expired',
  // RFC 7591 §3.2.2
  invalid_redirect_uri: 'malformed_request',
  invalid_client_metadata: 'malformed_request',
} as const;

export class OAuthError extends AuthError {
  /** @internal */
  static override readonly is = brand(this, 'OAuthError');

  constructor(
    readonly error: keyof typeof codes,
    detail: Text | string,
  ) {
    super(codes[error], { detail });
  }
}

const codesAboutUser = [
  'invalid_credentials',
  'second_factor_required',
  'step_required',
  'locked',
  'disabled',
  'not_confirmed',
  'forbidden',
];

/** Any refusal as the token routes answer it. Descriptions are for developers: in English, and in the ASCII that the RFC allows. */
export function toOAuth(refusal: AuthError): { status: number; error: string; error_description: string } {
  const error_description = refusal.message.replace(/[^ !#-[\]-~]/g, "'");
  if (OAuthError.is(refusal))
    return { status: refusal.error === 'invalid_client' ? 401 : 400, error: refusal.error, error_description };
  if (refusal.status === 429 || refusal.status >= 500)
    return {
      status: refusal.status,
      error: refusal.status === 500 ? 'server_error' : 'temporarily_unavailable',
      error_description,
    };
  // An error code of our own (RFC 6749 §8.5), since a client has to tell it from a wrong password.
  if (refusal.code === 'captcha_required') return { status: 400, error: refusal.code, error_description };
  // A code with a dot is a plugin's, and only its check of the user can have thrown it here.
  const isAboutUser = codesAboutUser.includes(refusal.code) || refusal.code.includes('.');
  return { status: 400, error: isAboutUser ? 'invalid_grant' : 'invalid_request', error_description };
}

export const refusalsFor = (realm: string): RouteDescription['refusals'] => ({
  statuses: [400, 401, 429, 500, 503],
  schema: z.object({ error: z.string(), error_description: z.string() }),
  fail(refusal) {
    const { status, ...body } = toOAuth(refusal);
    const challenge = status === 401 && { 'www-authenticate': `Basic realm="${realm}"` };
    return withHeaders(json(status, body), {
      ...challenge,
      ...(refusal.retryAfter && { 'retry-after': String(refusal.retryAfter) }),
    });
  },
});

export const optional = someText.optional();
const clientParameters = { client_id: optional, client_secret: optional };

type WithClient<Shape extends z.ZodRawShape> = z.ZodObject<Shape & typeof clientParameters>;

/** RFC 6749 §3.2: a parameter that is unknown is ignored, and one with no value is left out. */
export function parameters<Shape extends z.ZodRawShape>(
  shape: Shape,
): Input<z.output<WithClient<Shape>>, z.input<WithClient<Shape>>> {
  return lenientInputOf(z.object({ ...shape, ...clientParameters }));
}

export function required(name: string, value: string | undefined): string {
  if (value === undefined) throw new OAuthError('invalid_request', `${name} is missing.`);
  return value;
}

/** RFC 6749 §5.1 */
export const tokenSchema = z.object({
  access_token: z.string(),
  token_type: z.literal('Bearer'),
  expires_in: z.int(),
  refresh_token: z.string().optional(),
  scope: z.string().optional(),
});

export const noCache = { pragma: 'no-cache' };
