import { createRoundTrips } from '../../federation/round-trips.js';
import { createConnections } from './connections.js';
import { createDns } from './dns.js';
import { createEvents } from './events.js';
import type { Context, Options } from './index.js';
import { createInput } from './input.js';
import { createIssuers } from './issuers.js';
import { createLinks } from './links.js';
import { createPublicFetch } from './public-fetch.js';
import { createRemovals } from './removals.js';
import { createSignIns } from './sign-ins.js';
import { createTrials } from './trials.js';
import { createWrite } from './writes.js';

/** The rules, which calls, routes and pages share. */
export function createParts(context: Context, { privateHosts, dnsServers }: Options) {
  const emitters = createEvents();
  const dns = createDns(dnsServers);
  const input = createInput(context, privateHosts);
  const links = createLinks(context);
  const connections = createConnections(context, { input, dns, write: createWrite(context, links, emitters) });
  const issuers = createIssuers(context, createPublicFetch(privateHosts, dns));
  const roundTrips = createRoundTrips(context);
  const removals = createRemovals(context);
  return {
    removals,
    emitters,
    input,
    links,
    connections,
    issuers,
    roundTrips,
    trials: createTrials(context, { connections, issuers, roundTrips }),
    signIns: createSignIns(context, { connections, links, removals, emitters }),
  };
}

export type Parts = ReturnType<typeof createParts>;
