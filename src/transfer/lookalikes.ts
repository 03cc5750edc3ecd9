import { SetupError } from '../core/errors.js';
import { remembering } from './names.js';
import { isNested, plain, unpacked } from './plain.js';
import { isOtherMatter, type Kind, suspicionOf } from './suspicion.js';
import { isNothing, yesOrNo } from './values.js';

// Columns and tables that nothing is taken from, and that look as if they closed accounts.

const advice: Record<Kind, string> = {
  factor: 'a second factor; if so, map it to secondFactor (yes or no) or totpSecret',
  ban: 'a ban; if so, map it to disabledAt (yes, or since when), bannedUntil, banEnds (beside a column that says yes) or banReason',
  lock: 'a lock; if so, map it to lockedAt (yes, or since when) or lockedUntil',
  deletion: 'a deletion; if so, map it to deletedAt',
  approval: 'leave to sign in; if so, map it to active',
  confirmation: 'the confirmation of an address; if so, map it to confirmedAt',
  status: 'the state of an account; if so, map it to status',
};

/** Under the first names, the values that follow speak for themselves. */
const telling: [names: RegExp, values: RegExp, Kind][] = [
  [/stat|type|kind|level|group|access|role/i, /^(banned|blocked|suspended|disabled|deactivated|locked)$/i, 'status'],
  [/type|kind|method/i, /^([th]?otp|webauthn)$/i, 'factor'],
  [/secret|seed|key|ur[il]|value/i, /^(otpauth:|[A-Z2-7]{16,}=*$)/, 'factor'],
];

const stateWord =
  /^((in|de)?activ(e|ated|o)?|pending|invited|banned|blocked|suspended|disabled|deleted|closed|locked|frozen|archived|(un)?(confirmed|verified)|\d)$/i;

function isTelling(column: string, value: unknown, kind: Kind, isOpening: boolean): boolean {
  if (isNothing(value) || /^(\[\]|\{\}|0000-00-00.*)?$/.test(String(plain(value)))) return false;
  if (!isOpening) return yesOrNo(value) !== false;
  // A state is as often part of a postal address, and a status a sentence that the user wrote.
  return (
    kind !== 'status' ||
    (/state$|estado$/i.test(column) ? stateWord.test(String(value)) : !/ .* |[!.?]/.test(String(value)))
  );
}

export function createLookalikes() {
  const suspicion = remembering(suspicionOf);
  const tellingUnder = remembering((column) =>
    isOtherMatter(column) ? [] : telling.filter(([names]) => names.test(column)),
  );
  const found = new Map<string, Kind>();

  const kindOfTable = remembering((table) => {
    const { kind } = suspicionOf(table) ?? suspicionOf(table.replace(/users$/i, '')) ?? {};
    return kind === 'factor' || kind === 'ban' || kind === 'lock' ? kind : undefined;
  });

  /** It looks into lists and objects too. */
  function kindOf(column: string, given: unknown, levels: number): Kind | undefined {
    const value = unpacked(given);
    const { kind, isOpening = false } = suspicion(column) ?? {};
    if (levels > 0 && (Array.isArray(value) || isNested(value))) {
      for (const [key, item] of Object.entries(value)) {
        const inner = kindOf(Array.isArray(value) ? column : `${column}.${key}`, item, levels - 1);
        if (inner) return inner;
      }
      return undefined;
    }
    if (kind && isTelling(column, value, kind, isOpening)) return kind;
    return typeof value === 'string' ? tellingUnder(column).find(([, values]) => values.test(value))?.[2] : undefined;
  }

  return {
    isSuspect: (column: string) => suspicion(column) !== undefined,
    /** Whether a plain value in this column could stop the import. */
    mayStop: (column: string) => suspicion(column) !== undefined || tellingUnder(column).length > 0,

    note(column: string, value: unknown): void {
      // What is only about confirmation may be excused later, and must not hide anything worse.
      const kind =
        (found.get(column) ?? 'confirmation') === 'confirmation' && found.size < 50 && kindOf(column, value, 4);
      if (kind) found.set(column, kind);
    },

    isSuspectTable: (table: string) => kindOfTable(table) !== undefined,
    /** For such a table, if it has rows. */
    noteTable: (table: string) => void found.set(table, kindOfTable(table) as Kind),

    /** Beside a column that is known to say who is confirmed, others about that are its tokens and times. */
    expectNone(isConfirmationSaid: boolean): void {
      const open = [...found].filter(([, kind]) => kind !== 'confirmation' || !isConfirmationSaid);
      if (open.length === 0) return;
      const each = open.map(([column, kind]) => `"${column.slice(0, 80)}" looks like ${advice[kind]}.`);
      throw new SetupError(
        `The import has stopped, since leaving out a column could open accounts that are closed. ${each.join(' ')} Give --map COLUMN=TARGET for each, or --map COLUMN= to leave it out all the same.`,
      );
    },
  };
}
