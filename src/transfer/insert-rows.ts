import { isAuthError, Rejection } from '../core/errors.js';
import type { Core } from '../features/services.js';
import type { Field } from '../fields/field.js';
import type { Scalar, Where } from '../store/contract.js';
import type { Prepared } from '../users/prepare.js';
import { isActive, type UserRecord } from '../users/record.js';
import type { Candidate, RelatedRecord } from './candidate.js';
import { comparable } from './duplicates.js';
import { createInsertRelated, takenBy } from './insert-related.js';

/** `open` is `existing`, where the row bars the user or gives them a second factor and here they are without that. */
type Outcome = 'imported' | 'existing' | 'open' | Rejection;

type WithUser = Candidate & { user: UserRecord };

/** A user who is there already is left alone. If they were made from some other file, nobody has decided to let them in. */
function meet({ user, hasCreationTime }: WithUser, there: UserRecord): Outcome {
  if (isActive(user) || !isActive(there)) return 'existing';
  if (!hasCreationTime || Number(there.createdAt) === Number(user.createdAt)) return 'open';
  return new Rejection(
    'the row bars this user, who is there already and can sign in; run "doorward users disable" for them',
  );
}

/** Puts checked rows into the database. It only ever adds, so it can be run again. */
export function createInsertRows({ fields, users, store }: Core, dryRun: boolean) {
  const unique = fields.all.filter((field) => field.unique);
  const composite = fields.indexes.filter((index) => index.unique && index.fields.length > 1);
  const mayShadow = fields.logins.some((one) =>
    fields.logins.some((other) => one !== other && one.address === other.address),
  );
  const { add, undo, lackingFactor } = createInsertRelated(store, dryRun);

  async function ownersOf(key: string, values: unknown[], field?: Field) {
    const form = (value: unknown) => (field ? comparable(field, value) : String(value));
    const found = await users.collection.getMany(key, values.filter((value) => value !== null) as Scalar[]);
    const byValue = new Map(found.map((record) => [form(record[key]), record]));
    return (user: UserRecord) => (byValue.size === 0 || user[key] === null ? undefined : byValue.get(form(user[key])));
  }

  /** For each, what the users who are there already mean for it; `undefined` if they leave room. */
  async function compare(batch: readonly WithUser[]): Promise<(Outcome | undefined)[]> {
    const [byId, ...byFields] = await Promise.all([
      ownersOf(
        'id',
        batch.map(({ user, hasId }) => (hasId ? user.id : null)),
      ),
      ...unique.map((field) =>
        ownersOf(
          field.name,
          batch.map(({ user }) => user[field.name]),
          field,
        ),
      ),
    ]);
    return batch.map((candidate) => {
      const { user, hasId } = candidate;
      const owners = byFields.map((ownerOf) => ownerOf(user));
      const login = fields.logins.find(({ name }) => user[name] !== null);
      const namesake = login && owners[unique.indexOf(login)];
      const owner = hasId ? byId?.(user) : namesake;
      // They may have changed their address since an earlier run. Two systems may also have given out the same id.
      if (owner)
        return owner.id === namesake?.id ||
          (owner.guest && user.guest) ||
          Number(owner.createdAt) === Number(user.createdAt)
          ? meet(candidate, owner)
          : takenBy('id');
      const clash = unique.find((_, position) => owners[position]);
      return clash && takenBy(clash.name);
    });
  }

  /** What no look-up by one field shows. */
  async function otherClash({ user }: WithUser): Promise<Rejection | undefined> {
    for (const { fields: parts } of composite.filter((index) =>
      index.fields.every(({ name }) => user[name] !== null),
    )) {
      const where = Object.fromEntries(parts.map(({ name }) => [name, user[name]])) as Where<UserRecord>;
      if ((await users.collection.count(where)) > 0) return takenBy(parts.map(({ name }) => name).join(' and '));
    }
    return users.refuseShadowing(user.id, user as unknown as Prepared).then(
      () => undefined,
      (error) =>
        isAuthError(error, 'taken')
          ? takenBy(`login as this ${Object.keys(error.fields ?? {})}`)
          : Promise.reject(error),
    );
  }

  return async function insertRows(batch: readonly Candidate[]): Promise<Outcome[]> {
    const outcomes = new Map<Candidate, Outcome>();
    const withUsers = batch.filter((each): each is WithUser => each.user !== null);
    const first = await compare(withUsers);
    // The look-ups are not made at one moment, and another import may have added a user between them.
    const second = (await compare(withUsers.filter((_, position) => Rejection.is(first[position])))).values();
    const verdicts = first.map((verdict) => (Rejection.is(verdict) ? second.next().value : verdict));

    for (const [position, each] of withUsers.entries()) {
      const verdict = verdicts[position] ?? (mayShadow || composite.length > 0 ? await otherClash(each) : undefined);
      if (verdict) outcomes.set(each, verdict);
    }
    for (const each of await lackingFactor(withUsers.filter((each) => outcomes.get(each) === 'existing')))
      outcomes.set(each, 'open');

    // Related records go in first: by themselves they are nothing, while a user by themselves would lack their second factor.
    const fresh = new Map<WithUser, RelatedRecord[]>();
    for (const [each, { added, clash }] of await add(batch.filter((each) => !outcomes.has(each)))) {
      if (clash) await undo(added);
      if (clash || !each.user) outcomes.set(each, clash ?? (added.length > 0 ? 'imported' : 'existing'));
      else fresh.set(each as WithUser, added);
    }

    const conflicts = dryRun ? [] : await users.insertMany([...fresh.keys()].map(({ user }) => user));
    for (const [position, [each, added]] of [...fresh].entries()) {
      const conflict = conflicts[position];
      if (!conflict) continue;
      // Somebody has signed up since the comparison, or another import is running.
      const outcome = (await compare([each]))[0] ?? takenBy(conflict.keys.join(' and ') || 'value');
      if (Rejection.is(outcome)) await undo(added);
      outcomes.set(each, outcome);
    }

    return batch.map((each) => outcomes.get(each) ?? 'imported');
  };
}
