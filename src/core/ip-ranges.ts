import ipaddr from 'ipaddr.js';

/** An address, or a range in CIDR notation. */
export const isIpRange = (text: string) =>
  (text.includes(':') || /^\d+(\.\d+){3}(\/|$)/.test(text)) && (ipaddr.isValid(text) || ipaddr.isValidCIDR(text));

/** Gives whether an address lies in one of these ranges, and `undefined` for what is no address. */
export function matcherOf(ranges: readonly string[]): (ip: string | null | undefined) => boolean | undefined {
  const networks = ranges.map((range) => {
    const [network, bits] = range.includes('/') ? ipaddr.parseCIDR(range) : [ipaddr.process(range), undefined];
    // Addresses are compared as IPv4 wherever they can be, so a range of IPv4-mapped ones has to be too.
    if ('parts' in network && network.isIPv4MappedAddress() && bits !== undefined && bits >= 96)
      return { network: network.toIPv4Address(), bits: bits - 96 };
    return { network, bits: bits ?? network.toByteArray().length * 8 };
  });
  return (ip) => {
    if (!ip || !ipaddr.isValid(ip)) return undefined;
    const address = ipaddr.process(ip);
    return networks.some(({ network, bits }) => network.kind() === address.kind() && address.match(network, bits));
  };
}

/** One IPv6 customer has a whole /64 to choose from. */
export function networkOf(ip: string | null): string {
  if (ip === null || !ipaddr.IPv6.isValid(ip)) return String(ip);
  const address = ipaddr.process(ip);
  return 'parts' in address ? address.parts.slice(0, 4).join(':') : address.toString();
}
