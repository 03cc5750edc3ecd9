import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

const globalUnicast = ipaddr.parseCIDR('2000::/3');
/** RFC 6052: a resolver of a network with IPv6 alone gives these for hosts with IPv4 alone. */
const translated = ipaddr.parseCIDR('64:ff9b::/96');
/** Azure's virtual machines find their platform's services here, although it lies in a public range. */
const azurePlatform = '168.63.129.16';

/** Whether an IP address is one on the public internet. What is not plainly an address is not. */
export function isPublicAddress(text: string): boolean {
  if (isIP(text) === 0 || text.includes('%')) return false;
  const address = ipaddr.parse(text);
  if (address.kind() === 'ipv4') return address.range() === 'unicast' && text !== azurePlatform;
  if (address.match(translated)) return isPublicAddress(address.toByteArray().slice(12).join('.'));
  return address.match(globalUnicast) && address.range() === 'unicast';
}
