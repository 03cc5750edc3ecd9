/** Something that an operator should know. A problem locks a user out, loses mail or exposes data; a warning may lead to that. */
export interface Finding {
  level: 'note' | 'warning' | 'problem';
  what: string;
  advice: string;
}
