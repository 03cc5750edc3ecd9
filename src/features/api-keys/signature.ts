import { createHmac, hash } from 'node:crypto';
import { httpbis } from 'http-message-signatures';
import { type InnerList, isInnerList, parseDictionary, serializeInnerList, serializeItem } from 'structured-headers';
import { isArrayBuffer } from '../../core/built-ins.js';
import { isSame } from '../../core/tokens.js';
import type { Incoming } from '../../http/message.js';

/** A request's one signature (RFC 9421), as it came. */
interface Signature {
  input: InnerList;
  /** The components that it covers whole, with no parameter that would narrow one. */
  covered: ReadonlySet<string>;
  value: string;
}

const inBase64 = (item: unknown) => (isArrayBuffer(item) ? Buffer.from(item).toString('base64') : undefined);

function dictionaryIn(incoming: Incoming, header: string) {
  try {
    return parseDictionary(incoming.header(header) ?? '');
  } catch {
    return new Map<string, never>();
  }
}

export function readSignature(incoming: Incoming): Signature | undefined {
  const [[label, input] = [], another] = dictionaryIn(incoming, 'signature-input');
  const value = label && inBase64(dictionaryIn(incoming, 'signature').get(label)?.[0]);
  if (!value || another || !input || !isInnerList(input)) return undefined;
  return {
    input,
    value,
    covered: new Set(input[0].flatMap(([name, params]) => (params.size === 0 ? String(name) : []))),
  };
}

/** Whether the secret made this signature over the request, if that was sent to this URL. */
export function isSignedWith(
  secret: Buffer,
  { input, value }: Signature,
  incoming: Pick<Incoming, 'method' | 'header'>,
  url: string,
): boolean {
  try {
    const names = input[0].map(([name]) => String(name)).filter((name) => !name.startsWith('@'));
    const headers = Object.fromEntries(
      names.flatMap((name) => (incoming.header(name) === undefined ? [] : [[name, incoming.header(name) as string]])),
    );
    const base = httpbis.createSignatureBase(
      { fields: input[0].map((item) => serializeItem(item)) },
      { method: incoming.method, url, headers },
    );
    const text = httpbis.formatSignatureBase([...base, ['"@signature-params"', [serializeInnerList(input)]]]);
    return isSame(createHmac('sha256', secret).update(text).digest('base64'), value);
  } catch {
    // It covers something that the request does not have.
    return false;
  }
}

/** RFC 9530: there is a digest that Doorward knows, and every such one is the body's. */
export function hasDigestOf(incoming: Incoming, body: Uint8Array): boolean {
  const known = [...dictionaryIn(incoming, 'content-digest')].filter(
    ([name]) => name === 'sha-256' || name === 'sha-512',
  );
  return (
    known.length > 0 && known.every(([name, [item]]) => inBase64(item) === hash(name.replace('-', ''), body, 'base64'))
  );
}
