import { type IncomingMessage, request as plain } from 'node:http';
import { request as secure } from 'node:https';
import { isIP } from 'node:net';
import { withDeadline } from '../../core/deadline.js';
import { isLoopback } from '../../core/site.js';
import { tlsAdvice } from '../../core/tls-errors.js';
import type { Fetch } from '../../federation/provider.js';
import type { Dns } from './dns.js';
import { isPublicAddress } from './public-address.js';

/** From the first look-up to the last byte. */
const timeout = 5000;
const maxBytes = 512 * 1024;
/** A host's next address is tried after one of these, since nothing has been sent. */
const notConnected = ['ECONNREFUSED', 'ENETUNREACH', 'EHOSTUNREACH', 'EADDRNOTAVAIL'];

const hostOf = (url: URL) => url.hostname.replace(/^\[|\]$/g, '');
const portOf = (url: URL) => url.port || (url.protocol === 'https:' ? '443' : '80');

const isNamed = (url: URL, privateHosts: readonly string[]) =>
  privateHosts.includes(url.hostname) || privateHosts.includes(`${url.hostname}:${portOf(url)}`);

/** What can be said against a URL before its name is looked up. */
export function obstacleTo(url: URL, privateHosts: readonly string[]): 'not_https' | 'not_public' | undefined {
  const isAllowed = isNamed(url, privateHosts);
  const isSafeInClear = url.protocol === 'http:' && isAllowed && isLoopback(url);
  if ((url.protocol !== 'https:' && !isSafeInClear) || url.username || url.password) return 'not_https';
  const host = hostOf(url);
  const mayBePublic = isIP(host) ? isPublicAddress(host) : /\../.test(host) && !isLoopback(url);
  return isAllowed || mayBePublic ? undefined : 'not_public';
}

async function responseOf(message: IncomingMessage, url: URL): Promise<Response> {
  const { statusCode: status = 0 } = message;
  if (status >= 300 && status < 400) throw new Error(`${url.host} answered ${status}. Redirects are not followed.`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of message) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`${url.host} answered with more than ${maxBytes / 1024} KiB.`);
    chunks.push(chunk);
  }
  const headers = Object.entries(message.headers).map(([name, value]): [string, string] => [name, String(value)]);
  const response = new Response(size > 0 ? Buffer.concat(chunks) : null, { status, headers });
  return Object.defineProperty(response, 'url', { value: url.href });
}

/**
 * The one way to fetch a URL that a customer has given, or that their server has named. It takes only https and public
 * addresses, follows no redirect, and limits time and size. Its errors may be shown to the customer.
 */
export function createPublicFetch(privateHosts: readonly string[], dns: Dns): Fetch {
  const notPublic = (url: URL) => new Error(`${url.host} has no public address.`);

  async function addressesOf(url: URL): Promise<string[]> {
    const obstacle = obstacleTo(url, privateHosts);
    if (obstacle)
      throw obstacle === 'not_public' ? notPublic(url) : new Error(`A URL at ${url.host} is not plain https.`);
    const host = hostOf(url);
    if (isIP(host)) return [host];
    if (isNamed(url, privateHosts)) return dns.addressesOfOwn(host);
    const addresses = await dns.addressesOf(host);
    return addresses.every(isPublicAddress) ? addresses : [];
  }

  /** It connects to the very address that was checked, so a name that changes its answer gains nothing. */
  function send(url: URL, address: string, { method, headers, body }: Parameters<Fetch>[1], signal: AbortSignal) {
    const payload = body === undefined || body === null ? undefined : String(body);
    return new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === 'https:' ? secure : plain)({
        host: address,
        port: portOf(url),
        servername: isIP(hostOf(url)) ? undefined : url.hostname,
        path: url.pathname + url.search,
        method,
        headers: { ...headers, host: url.host, ...(payload && { 'content-length': Buffer.byteLength(payload) }) },
        // No shared connection, and no proxy from the environment.
        agent: false,
        signal,
      })
        .on('response', resolve)
        .on('error', reject)
        .end(payload);
    });
  }

  async function fetchFrom(url: URL, request: Parameters<Fetch>[1], signal: AbortSignal): Promise<Response> {
    const addresses = (await addressesOf(url)).slice(0, 4);
    for (const [position, address] of addresses.entries()) {
      signal.throwIfAborted();
      const message = await send(url, address, request, signal).catch((error: NodeJS.ErrnoException) => {
        if (notConnected.includes(error.code ?? '') && position + 1 < addresses.length) return undefined;
        const advice = tlsAdvice(error, { trust: '', plain: 'Its port does not speak TLS.' }) ?? '';
        throw new Error(`${url.host} cannot be reached (${error.code ?? 'no code'}). ${advice}`.trim());
      });
      if (message) return responseOf(message, url);
    }
    // Also for a name that is unknown, so that nobody learns which names a private network has.
    throw notPublic(url);
  }

  return async (target, request) => {
    const url = new URL(target);
    const ending = new AbortController();
    const late = () => new Error(`${url.host} did not answer within ${timeout / 1000} s.`);
    try {
      request.signal?.throwIfAborted();
      return await withDeadline(fetchFrom(url, request, ending.signal), timeout, late, request.signal);
    } finally {
      ending.abort();
    }
  };
}
