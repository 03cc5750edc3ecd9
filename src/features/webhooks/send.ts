import { createHmac } from 'node:crypto';
import { type IncomingMessage, request as plain } from 'node:http';
import { request as secure } from 'node:https';
import { withDeadline } from '../../core/deadline.js';
import { endOfTurn } from '../../core/timers.js';
import { tlsAdvice, trustThroughNode } from '../../core/tls-errors.js';
import { version } from '../../core/version.js';
import type { Receiver } from './options.js';

interface Message {
  /** The same through all retries. It has no dot, since dots separate the parts that are signed. */
  readonly id: string;
  readonly body: string;
}

/** Standard Webhooks, "Signature scheme". The time is the real one, since the receiver compares it with its own. */
function headersOf({ keys }: Receiver, { id, body }: Message) {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (key: Buffer) => createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(body),
    'user-agent': `Doorward/${version}`,
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': keys.map((key) => `v1,${sign(key)}`).join(' '),
  };
}

const causes: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'The receiver refused the connection.',
  ECONNRESET: 'The receiver closed the connection without an answer.',
  ENOTFOUND: 'The receiver’s host name is unknown.',
};

/** Only the code is kept: a message may quote the URL, or what the receiver sent. */
function explain(error: NodeJS.ErrnoException): Error {
  const { code = 'no code' } = error;
  const advice = tlsAdvice(error, { trust: trustThroughNode, plain: 'Its port does not speak TLS.' });
  return new Error(causes[code] ?? `The receiver cannot be reached (${code}).${advice ? ` ${advice}` : ''}`);
}

/** Gives the answer. Of its body, no more is read than has come with it, and none is kept. */
async function post(receiver: Receiver, message: Message, stopping: AbortSignal): Promise<IncomingMessage> {
  const { url, timeout } = receiver;
  const request = (url.protocol === 'https:' ? secure : plain)(url, {
    method: 'POST',
    headers: headersOf(receiver, message),
  });
  const answered = new Promise<IncomingMessage>((resolve, reject) => {
    request.on('error', (error) => reject(explain(error)));
    request.on('response', (response) => {
      response.on('error', () => {}).resume();
      void endOfTurn().then(() => resolve(response));
    });
    request.end(message.body);
  });
  const late = () => new Error(`The receiver did not answer within ${timeout / 1000} s.`);
  try {
    return await withDeadline(answered, timeout, late, stopping);
  } finally {
    // After a whole answer this does nothing, and the connection serves the next.
    request.destroy();
  }
}

/** Seconds or a date (RFC 9110 §10.2.3), as milliseconds from now. */
function readRetryAfter(header = ''): number {
  return (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

/** One attempt. It rejects unless the answer is 2xx, with an error that is fit for a log or a page. */
export async function send(receiver: Receiver, message: Message, stopping: AbortSignal): Promise<void> {
  stopping.throwIfAborted();
  const { statusCode: status = 0, headers } = await post(receiver, message, stopping);
  if (status >= 200 && status < 300) return;
  const advice = status >= 300 && status < 400 ? ' Redirects are not followed: give the final URL.' : '';
  const pause = readRetryAfter(headers['retry-after']);
  throw Object.assign(new Error(`The receiver answered ${status}.${advice}`), { pause });
}

/** How long the receiver asked to wait, in an error of `send`. */
export const pauseAskedFor = (error: unknown): number => (error as { pause?: number }).pause ?? 0;
