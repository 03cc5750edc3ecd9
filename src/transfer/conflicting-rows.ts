import { Rejection } from '../core/errors.js';
import { plain } from './plain.js';
import { barring, type Cell } from './targets.js';
import { createUniqueIndex, fingerprint } from './unique-index.js';
import { isNothing, yesOrNo } from './values.js';

function mayBar({ target, isField, value }: Cell): boolean {
  if (isField || !barring.includes(target) || isNothing(value)) return false;
  if (target === 'status') return !/^active$/i.test(String(value));
  return yesOrNo(value) !== (target === 'active');
}

/** A join of users with their bans gives a user several rows. The first must not win if another would bar them. */
export function createConflictCheck() {
  /** It holds only the users whom some row may bar: a number for what that row says, and a mark if two disagree. */
  const index = createUniqueIndex();
  let isEmpty = true;

  function idOf(cells: readonly Cell[]): string | undefined {
    const [id] = cells
      .filter(({ target, value }) => target === 'id' && !isNothing(value))
      .sort((one, other) => one.rank - other.rank);
    return id && `id ${plain(id.value)}`;
  }

  function saidBy(cells: readonly Cell[]): number | undefined {
    const said = cells.filter(mayBar).map(({ target, value }) => [target, value]);
    return said.length > 0 ? fingerprint(JSON.stringify(said))[1] || 1 : undefined;
  }

  return {
    note(cells: readonly Cell[]): void {
      const said = saidBy(cells);
      const key = said && idOf(cells);
      if (!key) return;
      isEmpty = false;
      const earlier = index.lineOf(fingerprint(key));
      if (!earlier) index.add(fingerprint(key), said);
      else if (earlier !== said) index.add(fingerprint(`disputed ${key}`), 1);
    },

    /** @throws {Rejection} */
    expectNone(cells: readonly Cell[]): void {
      const key = !isEmpty && idOf(cells);
      const said = key && index.lineOf(fingerprint(key));
      if (said && (said !== saidBy(cells) || index.lineOf(fingerprint(`disputed ${key}`))))
        throw new Rejection(
          'another row of the same user says otherwise of a ban or a second factor; make one row of them',
        );
    },
  };
}
