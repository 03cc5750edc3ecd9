import { hash } from 'node:crypto';

/** Readable, within the 63 characters that PostgreSQL keeps, and different for different indexes. */
export function indexName(table: string, columns: readonly string[], unique: boolean): string {
  const parts = [table, ...columns, unique ? 'key' : 'idx'].map((part) => part.toLowerCase());
  return `${parts.join('_').slice(0, 54)}_${hash('sha256', parts.join()).slice(0, 8)}`;
}

export const isIndexName = (name: string) => /_[\da-f]{8}$/.test(name);
