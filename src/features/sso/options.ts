import { Resolver } from 'node:dns/promises';
import { z } from 'zod';
import { group, switchable } from '../../core/options.js';

export interface SsoOptions {
  /** Single sign-on for tenants, which their owners set up. It needs `tenants`. */
  sso?:
    | boolean
    | {
        /** Hosts, as `name` or `name:port`, that an issuer may be on although their address is not public. Any tenant may name them. */
        privateHosts?: readonly string[];
        /** The name servers to ask for domains' TXT records and issuers' addresses, as `address` or `address:port`. Default: the system's. */
        dnsServers?: readonly string[];
      };
}

const hostAndPort = /^([^\s:/?#@*[\]]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

const privateHost = z
  .string()
  .refine((text) => hostAndPort.test(text) && URL.canParse(`https://${text}`), {
    error: 'expected a host with no scheme, path or wildcard, such as "idp.internal" or "localhost:8080"',
  })
  .transform((text) => new URL(`https://${text}`).hostname + (hostAndPort.exec(text)?.[2] ?? ''));

function isNameServer(text: string): boolean {
  try {
    new Resolver().setServers([text]);
    return true;
  } catch {
    return false;
  }
}

const nameServer = z.string().refine(isNameServer, { error: 'expected an IP address, with a port if it is not 53' });

export const options = switchable(
  group({ privateHosts: z.array(privateHost).default([]), dnsServers: z.array(nameServer).min(1).optional() }),
  'off',
);
