import type { PoolClient, QueryArrayResult } from 'pg';
import { digest } from '../../core/tokens.js';
import { codeOf } from '../failures.js';
import type { Statement } from './driver.js';

/** Every value arrives as text, whatever parsers the application has given its pool. */
const asText = { getTypeParser: () => (text: string) => text } as never;

/** By SQLSTATE: a prepared statement is there already, is not there, or no longer fits its tables. */
const lostTrack = ['42P05', '26000', '0A000'];

/** Each takes memory in every connection's server process. */
const maxNamed = 300;

export type Query = (client: PoolClient, statement: Statement) => Promise<QueryArrayResult>;

/**
 * Frequent statements are prepared under a name, which saves planning them. A pooler may hand each request to another
 * connection: a name is the hash of its text, so it cannot mean another statement there, and the first error ends the naming.
 */
export function createQuery(): Query {
  const names = new Map<string, string>();
  let isNaming = true;

  function nameOf(text: string): string | undefined {
    if (!names.has(text) && names.size < maxNamed) names.set(text, `doorward_${digest(text)}`);
    return names.get(text);
  }

  return (client, { sql: text, parameters, isFrequent }) => {
    const run = (name?: string) =>
      client.query({ name, text, values: parameters as unknown[], rowMode: 'array', types: asText });
    if (!isFrequent || !isNaming) return run();
    return run(nameOf(text)).catch((error) => {
      if (!lostTrack.includes(codeOf(error))) throw error;
      isNaming = false;
      return run();
    });
  };
}
