import { parse as parseQuery } from 'node:querystring';
import { TextDecoder } from 'node:util';
import { isUint8Array } from '../core/built-ins.js';
import { AuthError } from '../core/errors.js';
import { readObject } from '../core/input.js';
import { isPlainObject, maxNesting } from '../core/json.js';
import type { Incoming } from './message.js';
import { httpTexts as texts } from './texts.js';

const maxBodySize = 65_536;

export interface Body {
  /** In a form every value is text, or a list of texts. */
  readonly format: 'json' | 'form';
  readonly values: Record<string, unknown>;
}

export const noBody: Body = { format: 'json', values: Object.freeze({}) };

type MediaType = 'json' | 'urlencoded' | 'multipart';

/** Reads JSON or a form of either kind, and stops reading as soon as the body is too large or too deep. No body is an empty object. */
export async function readBody(incoming: Incoming): Promise<Body> {
  const length = incoming.header('content-length');
  if (Number(length) > maxBodySize) throw new AuthError('too_large');
  if (length === '0') return noBody;

  const contentType = incoming.header('content-type') ?? '';
  const content = incoming.content();
  const { type, chunks } =
    'chunks' in content
      ? { type: typeOf(contentType), ...content }
      : unparse(await content.parsed, typeOf(contentType));
  // A parser that ran before has undone the compression and, unless it left bytes, the character encoding.
  const decoded = 'parsed' in content && !isUint8Array(content.parsed);
  const compressed = 'chunks' in content && !/^(identity)?$/i.test(incoming.header('content-encoding') ?? '');
  const charset = (!decoded && /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1]) || 'utf-8';

  let decoder: TextDecoder | undefined;
  let text = '';
  let size = 0;
  const watch = watchNesting();
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size === 0) continue;
      if (size > maxBodySize) throw new AuthError('too_large');
      if (!type || compressed) throw new AuthError('unsupported_media_type');
      decoder ??= decoderFor(charset);
      text += type === 'json' ? watch(decode(decoder, chunk, true)) : Buffer.from(chunk).toString('latin1');
    }
  } catch (error) {
    throw AuthError.is(error) ? error : new AuthError('malformed_request', { cause: error });
  }

  if (!decoder) return noBody;
  if (type === 'urlencoded') return { format: 'form', values: parseForm(text, decoder) };
  if (type === 'multipart') return { format: 'form', values: await parseMultipart(text, contentType, decoder) };
  return { format: 'json', values: readObject(parseJson(text + decode(decoder))) };
}

function typeOf(contentType: string): MediaType | undefined {
  if (/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType)) return 'json';
  if (/^application\/x-www-form-urlencoded\s*(;|$)/i.test(contentType)) return 'urlencoded';
  if (/^multipart\/form-data\s*(;|$)/i.test(contentType)) return 'multipart';
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new AuthError('unsupported_media_type');
  }
}

/** Strict, because replacing bad bytes would make different passwords equal. */
function decode(decoder: TextDecoder, bytes?: Uint8Array, stream = false): string {
  try {
    return decoder.decode(bytes, { stream });
  } catch {
    throw new AuthError('malformed_request', { detail: texts.bad_encoding });
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the body.
    throw new AuthError('malformed_request', { detail: texts.bad_json });
  }
}

/** `bytes` holds one character for each byte of the body. */
function parseForm(bytes: string, decoder: TextDecoder): Record<string, unknown> {
  // `curl -d` labels JSON as a form. All of it, password and all, would come back as the name of an unknown field.
  if (/^\s*(\{|%7B)/i.test(bytes)) throw new AuthError('malformed_request', { detail: texts.json_as_form });
  const unescapeBytes = (part: string) =>
    part.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const toText = (part = '') => decode(decoder, Buffer.from(part, 'latin1'));
  const pairs = Object.entries(parseQuery(bytes, '&', '=', { decodeURIComponent: unescapeBytes, maxKeys: 0 }));
  return Object.fromEntries(
    pairs.map(([name, value]) => [
      toText(name),
      Array.isArray(value) ? value.map((each) => toText(each)) : toText(value),
    ]),
  );
}

/** The same values as the URL-encoded form would have. `bytes` holds one character for each byte of the body. */
async function parseMultipart(
  bytes: string,
  contentType: string,
  decoder: TextDecoder,
): Promise<Record<string, unknown>> {
  const raw = Buffer.from(bytes, 'latin1');
  const values = valuesOf(await partsOf(raw, contentType));
  // The platform's parser reads only UTF-8, and replaces what is not.
  const text = decode(decoder, raw);
  return decoder.encoding === 'utf-8' ? values : valuesOf(await partsOf(text, contentType));
}

function valuesOf(form: FormData): Record<string, unknown> {
  const values = new Map<string, string[]>();
  for (const [name, value] of form) {
    // A browser sends a file with no name and no content for an input in which none was chosen.
    if (typeof value !== 'string' && (value.name !== '' || value.size > 0))
      throw new AuthError('unsupported_media_type', { detail: texts.no_files });
    const all = values.get(name) ?? [];
    all.push(typeof value === 'string' ? value : '');
    values.set(name, all);
  }
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length > 1 ? all : all[0]]));
}

async function partsOf(body: Buffer | string, contentType: string): Promise<FormData> {
  try {
    const bytes = typeof body === 'string' ? body : new Uint8Array(body);
    return await new Response(bytes, { headers: { 'content-type': contentType } }).formData();
  } catch {
    throw new AuthError('malformed_request', { detail: texts.bad_multipart });
  }
}

/** Follows the brackets of JSON as it arrives. */
function watchNesting(): (text: string) => string {
  let depth = 0;
  let inString = false;
  let escaped = false;
  return (text) => {
    for (const character of text) {
      if (escaped) escaped = false;
      else if (character === '"') inString = !inString;
      else if (inString) escaped = character === '\\';
      else if (character === '}' || character === ']') depth--;
      else if ((character === '{' || character === '[') && ++depth > maxNesting) throw tooDeep();
    }
    return text;
  };
}

const tooDeep = () => new AuthError('malformed_request', { detail: texts.too_deep });

/** Turns what the application's parser made back into bytes, so that every body passes the same checks. */
function unparse(parsed: unknown, type: MediaType | undefined): { type: MediaType | undefined; chunks: Uint8Array[] } {
  if (parsed === undefined) return { type, chunks: [] };
  if (isUint8Array(parsed)) return { type, chunks: [parsed] };
  if (typeof parsed === 'string') return { type, chunks: [Buffer.from(parsed)] };
  const values = Object.prototype.toString.call(parsed) === '[object FormData]' ? valuesOf(parsed as FormData) : parsed;
  try {
    if (!type || type === 'json') return { type, chunks: [Buffer.from(JSON.stringify(values))] };
    // Escaping more than it takes would push a body that came within the limit past it.
    const pairs = formPairs(values).map((pair) => pair.map((text) => text.replace(/[%&+=]/g, encodeURIComponent)));
    return { type: 'urlencoded', chunks: [Buffer.from(pairs.map((pair) => pair.join('=')).join('&'))] };
  } catch {
    throw tooDeep();
  }
}

function formPairs(value: unknown, name = ''): [string, string][] {
  if (Array.isArray(value)) return value.flatMap((item) => formPairs(item, name));
  if (!isPlainObject(value)) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, item]) => formPairs(item, name ? `${name}[${key}]` : key));
}

/** What a body holds, if it can be read, for `tokenFrom`. It leaves the body for the handler. */
export async function peekValues(incoming: Incoming): Promise<unknown> {
  try {
    const bytes = await incoming.peek(maxBodySize);
    return bytes && (await readBody({ ...incoming, content: () => ({ chunks: [bytes] }) })).values;
  } catch {
    return undefined;
  }
}
