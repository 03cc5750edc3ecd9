import { expect, test } from 'vitest';
import { isPublicAddress } from '../../../src/features/sso/public-address.js';

// The ranges are those of IANA's registries of special-purpose addresses. Nothing here opens a connection.

test.each([
  ...['1.1.1.1', '9.255.255.255', '11.0.0.0', '100.63.255.255', '100.128.0.0', '172.15.255.255', '172.32.0.0'],
  ...['192.167.255.255', '198.20.0.0', '223.255.255.255', '2606:4700::1111', '2a00:1450::1', '64:ff9b::101:101'],
])('%s is public', (address) => {
  expect(isPublicAddress(address)).toBe(true);
});

test.each(
  Object.entries({
    'this network': ['0.0.0.0', '0.1.2.3', '::'],
    loopback: ['127.0.0.1', '127.255.255.254', '::1', '0:0:0:0:0:0:0:1'],
    private: ['10.0.0.1', '172.16.0.0', '172.31.255.255', '192.168.1.1', 'fc00::1', 'fd00:ec2::254', 'fec0::1'],
    'a carrier’s': ['100.64.0.0', '100.100.100.200', '100.127.255.255'],
    'link-local': ['169.254.169.254', 'fe80::1', 'fe80::1%eth0', '2606:4700::1111%eth0'],
    'a cloud’s platform': ['168.63.129.16', '192.0.0.192'],
    'for documents and benchmarks': [
      '192.0.2.1',
      '198.51.100.1',
      '203.0.113.1',
      '198.18.0.1',
      '2001:db8::1',
      '3fff::1',
    ],
    'multicast or reserved': ['224.0.0.1', '240.0.0.1', '255.255.255.255', 'ff02::1', '100::1', '4000::1'],
    'IPv4 inside IPv6': ['::ffff:127.0.0.1', '::ffff:7f00:1', '::ffff:1.1.1.1', '::127.0.0.1', '::ffff:0:a00:1'],
    'translated or tunnelled': ['64:ff9b::7f00:1', '64:ff9b::a9fe:a9fe', '64:ff9b:1::1', '2002:7f00:1::', '2001::1'],
    'not plainly an address': ['', 'localhost', '2130706433', '0x7f.1', '127.1', '017.0.0.1', ' 1.1.1.1', '[::1]'],
  }),
)('what is %s is not', (_, addresses) => {
  expect(addresses.filter(isPublicAddress)).toEqual([]);
});
