import { SetupError } from '../core/errors.js';
import type { Contribution } from './registry.js';

/** Something that only one part may have, and what errors call that part. */
export type Claim = readonly [key: string, owner: string];

export function refuseClashes(
  what: string,
  claims: readonly Claim[],
  clash = (one: string, other: string) => one === other,
): void {
  for (const [position, [key, owner]] of claims.entries()) {
    const earlier = claims.find(([other], at) => at < position && clash(other, key));
    if (earlier)
      throw new SetupError(`The ${what} "${key}" of ${owner} clashes with "${earlier[0]}" of ${earlier[1]}.`);
  }
}

/** Whether some request would match both routes. */
function overlap(one: string, other: string): boolean {
  // Every start compares all pairs, so those that differ before their first parameter are told apart first.
  let at = 0;
  while (at < one.length && one[at] === other[at] && one[at] !== ':') at++;
  if (one[at] !== ':' && other[at] !== ':') return one === other;
  const [ones, others] = [one.split('/'), other.split('/')];
  return (
    ones.length === others.length &&
    ones.every((part, place) => part === others[place] || part.startsWith(':') || others[place]?.startsWith(':'))
  );
}

/** They are served from what has been collected, and so are not part of it. */
const fixedEndpoints = ['GET /openapi.json', 'GET /ui', 'GET /ui/style.css', 'GET /ui/icon.svg'];

function endpointsOf({ routes = [], pages = [] }: Contribution): string[] {
  return [
    ...routes.map(({ method, path }) => `${method} ${path}`),
    ...pages.flatMap(({ path, show, submit }) => [
      ...(show ? [`GET ${path}`] : []),
      ...(submit ? [`POST ${path}`] : []),
    ]),
  ];
}

export function refuseClashingAdditions(parts: readonly Contribution[]): void {
  const claims = (keysOf: (part: Contribution) => readonly string[]) =>
    parts.flatMap((part) => keysOf(part).map((key): Claim => [key, part.owner]));
  refuseClashes('route', [...fixedEndpoints.map((key): Claim => [key, 'Doorward']), ...claims(endpointsOf)], overlap);
  refuseClashes(
    'operation',
    claims(({ routes = [] }) => routes.map(({ name }) => name)),
  );
  refuseClashes(
    'event',
    claims(({ events = {} }) => Object.keys(events)),
  );
}
