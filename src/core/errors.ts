import { brand } from './brand.js';
import { details, titles } from './error-texts.js';
import { inEnglish, inPlaceOf, type Text, toText } from './text.js';

export const statuses = {
  malformed_request: 400,
  token_invalid: 400,
  unauthenticated: 401,
  invalid_credentials: 401,
  second_factor_required: 401,
  step_required: 401,
  forbidden: 403,
  not_confirmed: 403,
  disabled: 403,
  cross_site_request: 403,
  reauthentication_required: 403,
  captcha_required: 403,
  not_found: 404,
  method_not_allowed: 405,
  taken: 409,
  last_admin: 409,
  still_referenced: 409,
  tenant_full: 409,
  token_expired: 410,
  cursor_expired: 410,
  too_large: 413,
  unsupported_media_type: 415,
  invalid_fields: 422,
  locked: 423,
  rate_limited: 429,
  internal_error: 500,
  unavailable: 503,
} as const;

/** Why a call or request was refused. Codes are stable; texts are not. A plugin's begin with its name, as in `terms.outdated`. */
export type ErrorCode = keyof typeof statuses | `${string}.${string}`;

/** What goes with a code. */
export interface ErrorKind {
  status: number;
  title: Text;
  detail: Text;
}

/** What is wrong with one field. */
export interface Fault {
  code: string;
  message: Text | string;
}

export type Faults = Readonly<Record<string, Fault>>;

interface Particulars {
  /** A sentence for the person, or the key of one in `messages`. */
  detail?: Text | string;
  fields?: Faults;
  /** Seconds until another try can succeed. */
  retryAfter?: number;
  cause?: unknown;
  /** @internal */
  reason?: Problem['reason'];
  /** @internal The page on which the visitor can put it right: its path under `baseUrl`, and its URL. */
  remedy?: { path: string; url: string };
  /** @internal What to add to `WWW-Authenticate: Bearer`. */
  bearer?: string;
  /** @internal */
  halfway?: Pick<Problem, 'challenge' | 'factors' | 'step'>;
  /** @internal For a plugin's code. */
  kind?: ErrorKind;
}

/** An error as RFC 9457 puts it on the wire. */
export interface Problem {
  status: number;
  code: ErrorCode;
  title: string;
  detail: string;
  fields?: Record<string, { code: string; message: string }>;
  challenge?: string;
  factors?: readonly string[];
  step?: string;
  /**
   * With `unauthenticated`, `expired`: the access token is genuine, and past its time. With `forbidden`, `second_factor`
   * or `sso`: what the session would have had to pass.
   */
  reason?: 'expired' | 'second_factor' | 'sso';
  /** With a `reason`: the page on which the user can put that right. It takes `returnTo`. */
  url?: string;
}

/** A refusal. Its texts are in English; over HTTP they are translated. */
export class AuthError extends Error {
  /** @internal */
  static readonly is = brand(this, 'AuthError');
  override readonly name = 'AuthError';
  readonly code: ErrorCode;
  /** The HTTP status that goes with `code`. */
  readonly status: number;
  readonly title: string;
  readonly detail: string;
  /** What is wrong with each field, by name. */
  readonly fields: Problem['fields'];
  /** Seconds until another try can succeed, where that is known. */
  readonly retryAfter: number | undefined;
  readonly #particulars: Particulars;

  constructor(code: ErrorCode, particulars: Particulars = {}) {
    const problem = describe(code, particulars, inEnglish);
    const faults = Object.entries(problem.fields ?? {}).map(([name, fault]) => `${name}: ${fault.message}`);
    super([problem.detail, ...faults].join(' '), 'cause' in particulars ? { cause: particulars.cause } : undefined);
    this.code = code;
    this.status = problem.status;
    this.title = problem.title;
    this.detail = problem.detail;
    this.fields = problem.fields;
    this.retryAfter = particulars.retryAfter;
    this.#particulars = particulars;
  }

  /** With `second_factor_required` or `step_required`: what continues the sign-in. A getter, so that logging the error leaves it out. */
  get challenge(): string | undefined {
    return this.#particulars.halfway?.challenge;
  }

  /** With `second_factor_required`: what the user can answer with, of `totp` and `passkey`. */
  get factors(): readonly string[] | undefined {
    return this.#particulars.halfway?.factors;
  }

  /** With `step_required`: the name of the plugin that asks for something. */
  get step(): string | undefined {
    return this.#particulars.halfway?.step;
  }

  /** `'expired'` for an access token that is genuine and past its time; `'second_factor'` or `'sso'` for a session that has not passed that. */
  get reason(): Problem['reason'] {
    return this.#particulars.reason;
  }

  /** With a `reason`: the page on which the user can put that right. It takes `returnTo`. */
  get url(): string | undefined {
    return this.#particulars.remedy?.url;
  }

  /** @internal That page's path under `baseUrl`. */
  get remedyPath(): string | undefined {
    return this.#particulars.remedy?.path;
  }

  /** @internal */
  get bearer(): string | undefined {
    return this.#particulars.bearer;
  }

  /** @internal */
  translate(t: (text: Text) => string): Problem {
    return describe(this.code, this.#particulars, t);
  }

  /** @internal */
  mapFields(map: (faults: Faults) => Faults): AuthError {
    return new AuthError(this.code, { ...this.#particulars, fields: map(this.#particulars.fields ?? {}) });
  }

  /** @internal The same refusal, with this in `WWW-Authenticate: Bearer`. */
  withBearer(bearer: string): AuthError {
    return new AuthError(this.code, { ...this.#particulars, bearer });
  }

  toJSON(): Problem {
    return this.translate(inEnglish);
  }
}

function builtInKind(code: ErrorCode): ErrorKind {
  if (!Object.hasOwn(statuses, code)) throw new TypeError(`"${code}" is not an error code of Doorward.`);
  const known = code as keyof typeof statuses;
  return { status: statuses[known], title: titles[known], detail: details[known] };
}

function describe(code: ErrorCode, particulars: Particulars, t: (text: Text) => string): Problem {
  const { fields, halfway, reason, remedy, kind = builtInKind(code), detail = kind.detail } = particulars;
  const problem = { status: kind.status, code, title: t(kind.title), detail: t(toText(detail)) };
  if (!fields) return { ...problem, ...halfway, ...(reason && { reason }), ...(remedy && { url: remedy.url }) };
  const worded = Object.entries(fields).map(([name, fault]) => [
    name,
    { code: fault.code, message: t(toText(fault.message)) },
  ]);
  return { ...problem, fields: Object.fromEntries(worded) };
}

/** The refusal of a credential that proves nobody. RFC 6750 §3 has the words for a token that has expired. */
export function unauthenticated(isExpired: boolean | undefined): AuthError {
  if (!isExpired) return new AuthError('unauthenticated');
  return new AuthError('unauthenticated', {
    reason: 'expired',
    detail: inPlaceOf(details.unauthenticated, details.access_token_expired),
    bearer: 'error="invalid_token", error_description="The access token expired"',
  });
}

export function isAuthError<Code extends ErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is AuthError & { code: Code } {
  return AuthError.is(error) && codes.includes(error.code as Code);
}

/** A mistake in how Doorward is set up. Its message is one line that says what to do. */
export class SetupError extends Error {
  static readonly is = brand(this, 'SetupError');
  override readonly name = 'SetupError';
}

/** Why a row of a file, or a value in it, cannot be taken. The message never quotes a secret. */
export class Rejection extends Error {
  static readonly is = brand(this, 'Rejection');
  override readonly name = 'Rejection';
}

/** Whether an act was refused, and so stored nothing. After any other error it may have. */
export const isRefusal = (error: unknown): error is AuthError => AuthError.is(error) && error.status < 500;

/** The code that an error is answered with. */
export const codeFor = (error: unknown): string => (AuthError.is(error) ? error.code : 'internal_error');
