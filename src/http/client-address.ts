import ipaddr from 'ipaddr.js';
import proxyAddr from 'proxy-addr';
import { z } from 'zod';
import { type Logger, warnOnce } from '../core/logger.js';
import type { Incoming } from './message.js';

type Trust = (address: string, hop: number) => boolean;

function toTrust(value: unknown): Trust | undefined {
  if (Number.isInteger(value) && Number(value) > 0) return (_address, hop) => hop < Number(value);
  try {
    return typeof value === 'string' || Array.isArray(value)
      ? proxyAddr.compile([value].flat().flatMap((each) => each.split(/\s*,\s*/)))
      : undefined;
  } catch {
    return undefined;
  }
}

export const trustProxyOption = z
  .custom<false | number | string | readonly string[]>((value) => value === false || toTrust(value), {
    // `true` would believe whatever a client puts in the header.
    error: 'expected the proxies’ addresses or ranges (such as "loopback" or "10.0.0.0/8"), or how many there are',
  })
  .transform(toTrust)
  .optional();

/** The canonical form of an IP address. Some proxies add the client's port. */
function canonical(text: string | undefined): string | null {
  const address = text?.replace(/^\[(.+)\](:\d+)?$/, '$1').replace(/^([\d.]+):\d+$/, '$1') ?? '';
  return ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address)
    ? ipaddr.process(address).toString()
    : null;
}

/** Walks `X-Forwarded-For` back from the socket, and stops at the first address that is not a trusted proxy. */
export function createAddressReader(trust: Trust | undefined, logger: Logger): (incoming: Incoming) => string | null {
  const warnOfProxy = warnOnce(
    logger,
    'A request came with X-Forwarded-For from a proxy that "trustProxy" does not name, so all its clients count as one.',
  );
  const warnOfNoAddress = warnOnce(
    logger,
    'A request came with no client address, so all such clients count as one. Pass { ip } where you hand Doorward a Request, or set "trustProxy", but only behind a proxy that writes X-Forwarded-For.',
  );

  return (incoming) => {
    const forwarded = incoming.header('x-forwarded-for')?.split(',').reverse() ?? [];
    let address = canonical(incoming.peer);
    for (const [hop, entry] of forwarded.entries()) {
      // With no peer, as on a Unix socket or a serverless platform, only a proxy can have passed the request on.
      const trusted = trust && (address ? trust(address, hop) : hop === 0);
      // Next.js writes the header itself where a client has sent none, so with no peer it is no sign of a proxy.
      if (!trusted && address && hop === 0) warnOfProxy();
      const next = trusted && canonical(entry.trim());
      if (!next) break;
      address = next;
    }
    if (!address) warnOfNoAddress();
    return address;
  };
}
