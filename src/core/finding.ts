/** Something that an operator should know. A problem keeps a user out, loses a mail or lays data open; a warning may come to. */
export interface Finding {
  level: 'note' | 'warning' | 'problem';
  what: string;
  advice: string;
}
