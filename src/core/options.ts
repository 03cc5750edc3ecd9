import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { SetupError } from './errors.js';
import { faultTexts } from './fault-texts.js';

const units = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const longestDuration = 100 * 365 * units.d;

/** Milliseconds, or a string such as `'30s'`, `'15m'`, `'24h'`, `'14d'` or `'2w'`. */
export type Duration = number | string;

function toMilliseconds(value: unknown): number {
  if (typeof value === 'number') return Math.round(value);
  const [, amount, unit] = (typeof value === 'string' && /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d|w)$/.exec(value.trim())) || [];
  return Math.round(Number(amount) * units[unit as keyof typeof units]);
}

export const duration = z
  .custom<Duration>((value) => toMilliseconds(value) > 0 && toMilliseconds(value) <= longestDuration, {
    error: 'expected a duration above zero: milliseconds, or a string such as "15m", "24h" or "14d"',
    params: { fault: { code: 'custom', message: faultTexts.duration } },
  })
  .transform(toMilliseconds);

export function callable<F>(): z.ZodCustom<F, F> {
  return z.custom<F>((value) => typeof value === 'function', { error: 'expected a function' });
}

/** A set of options that takes no others. */
export function group<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.strictObject(shape, {
    error(issue) {
      const [unknown] = issue.code === 'unrecognized_keys' ? issue.keys : [];
      if (unknown === undefined) return undefined;
      const known = Object.keys(shape);
      return didYouMean(unknown, known) || ` The options here are ${known.join(', ')}.`;
    },
  });
}

/** A feature's options: `true` for its defaults, `false` for off. */
export function switchable<Schema extends z.ZodType>(schema: Schema, byDefault: 'on' | 'off') {
  return z.preprocess(
    (value: boolean | z.input<Schema> | undefined) => ((value ?? byDefault === 'on') === true ? {} : (value ?? false)),
    z.union([z.literal(false), schema], { error: 'expected true, false or an object of options' }),
  );
}

export function choice<const Word extends string>(words: readonly Word[]) {
  const expected = `expected ${words.map((word) => `"${word}"`).join(' or ')}`;
  return z.enum(words, { error: ({ input }) => `${expected}.${didYouMean(String(input), words)}` });
}

/** A sentence that suggests the nearest known name, with a space in front; nothing if none is near. */
export function didYouMean(name: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const lowered = known.map((each) => each.toLowerCase());
  const nearest = closest(name.toLowerCase(), lowered);
  if (distance(name.toLowerCase(), nearest) > Math.max(2, name.length / 2)) return '';
  return ` Did you mean "${known[lowered.indexOf(nearest)]}"?`;
}

/** Checks options against their schema. The error names each wrong one and never repeats its value, which may be secret. */
export function readOptions<Schema extends z.ZodType>(
  schema: Schema,
  options: unknown,
  noun = 'option',
): z.output<Schema> {
  // Options are read once, which is too seldom for Zod's compiling of a schema to pay.
  const result = schema.safeParse(options, { jitless: true });
  if (result.success) return result.data;
  throw new SetupError(result.error.issues.flatMap((issue) => explain(issue, [], noun)).join(' '));
}

function explain(issue: z.core.$ZodIssue, parent: PropertyKey[], noun: string): string[] {
  const path = [...parent, ...issue.path];
  if (issue.code === 'unrecognized_keys')
    return [`Unknown ${noun} "${[...path, issue.keys[0]].join('.')}".${issue.message}`];
  // Of a union, the member that got past the value's own type is the one that was meant.
  const branches = issue.code === 'invalid_union' ? issue.errors : issue.code === 'invalid_key' ? [issue.issues] : [];
  const meant = branches.find(
    (issues) =>
      issue.code === 'invalid_key' || issues.some((each) => each.path.length > 0 || each.code === 'unrecognized_keys'),
  );
  if (meant) return meant.flatMap((each) => explain(each, path, noun));
  const message = issue.message.replace(/^Invalid input: /, '').replace(/(?<![.?])$/, '.');
  return [path.length > 0 ? `Wrong ${noun} "${path.join('.')}": ${message}` : `Wrong ${noun}s: ${message}`];
}
