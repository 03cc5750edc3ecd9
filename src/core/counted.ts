/** "1 user", "1,200 users": for the log and the command line, which are in English. */
export const counted = (count: number, noun: string) =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
