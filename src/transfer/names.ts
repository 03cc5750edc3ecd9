/** Case, spaces and punctuation make no difference to a column's name. */
export const simplify = (name: string) =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '') || name;

/** `isMFAEnabled` and `is_mfa_enabled` have the same three. */
export const wordsOf = (name: string) =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu}|\d)|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? [];

/** What a file of rejected rows adds to a row: the cause, its table, the rows that had been joined to it, and whether it lacks one. */
export const rejectColumns = {
  cause: 'import_error',
  table: 'import_table',
  parts: 'import_parts',
  held: 'import_held',
} as const;

/** Remembers the answers for the first few hundred names. A file may have a new one in every row. */
export function remembering<Answer>(work: (name: string) => Answer): (name: string) => Answer {
  const answers = new Map<string, Answer>();
  return (name) => {
    if (answers.has(name)) return answers.get(name) as Answer;
    const answer = work(name);
    if (answers.size < 2000) answers.set(name, answer);
    return answer;
  };
}
