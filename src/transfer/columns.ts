import { Rejection, SetupError } from '../core/errors.js';
import { didYouMean } from '../core/options.js';
import type { Fields } from '../fields/fields.js';
import type { Values } from '../users/user.js';
import type { ImportSettings } from './options.js';
import { isNested } from './plain.js';
import { isBlank } from './values.js';

/** Case, spaces and punctuation make no difference to a column's name. */
const simplify = (name: string) =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** What a column can hold beside the fields, and its common names. Where a row has several, the earlier name wins. */
const properties = {
  id: 'id userid localid uuid uid',
  salt: 'salt passwordsalt',
  roles: 'roles role memberships userroles userrole',
  permissions: 'permissions',
  locale: 'locale',
  createdAt:
    'createdat created createdon createddate datecreated creationdate creationtime datejoined joined joinedat insertedat registeredat userregistered signupdate',
  updatedAt: 'updatedat',
  confirmedAt:
    'confirmedat emailconfirmedat verifiedat emailverifiedat confirmed emailconfirmed isconfirmed verified emailverified isverified isemailverified isemailconfirmed',
  disabledAt:
    'disabledat bannedat blockedat suspendedat deactivatedat disabled isdisabled banned isbanned blocked isblocked suspended issuspended deactivated inactive locked islocked',
  deletedAt: 'deletedat unregisteredat discardedat deleted isdeleted',
  active: 'active isactive enabled isenabled',
  status: 'status accountstatus',
  signInCount: 'signincount',
  currentSignInAt: 'currentsigninat',
  currentSignInIp: 'currentsigninip',
  lastSignInAt: 'lastsigninat',
  lastSignInIp: 'lastsigninip',
};

/** Every column of these counts, since a user is barred if any says so. */
const states = ['confirmedAt', 'disabledAt', 'deletedAt', 'active', 'status'];

const barringNames = [properties.disabledAt, properties.deletedAt, properties.active, properties.status]
  .join(' ')
  .split(' ');

const commonFieldNames: Record<string, string> = {
  email:
    'emailaddress primaryemail mail mailaddress emailadresse mailadresse adresseemail courriel correo correoelectronico',
  username: 'userlogin login',
  password:
    'passwordhash hashedpassword encryptedpassword passworddigest cryptedpassword pwhash passhash hash password userpass passwd pass pwd',
};

/** The column in which a file of rejected rows says why. */
export const causeColumn = 'import_error';

const mostRemembered = 500;

export interface Meaning {
  target: string;
  rank: number;
}

export interface Cell extends Meaning {
  column: string;
  value: unknown;
}

function meaningsOf(fields: Fields): Map<string, Meaning> {
  const meanings = new Map<string, Meaning>();
  function add(target: string, names: readonly string[], from = 0): void {
    for (const [position, name] of names.map(simplify).entries())
      if (name && !meanings.has(name)) meanings.set(name, { target, rank: from + position });
  }
  // A column called "password" beside one called "password_hash" is not the hash.
  for (const { name, column, param, label } of fields.all)
    add(name, [name, column, param, label.wordings.en], name === 'password' ? 7 : -4);
  for (const [name, names] of Object.entries(commonFieldNames)) if (fields.get(name)) add(name, names.split(' '));
  for (const [name, names] of Object.entries(properties)) if (!fields.get(name)) add(name, names.split(' '));
  for (const [name, { target, rank }] of [...meanings])
    if (fields.get(target) || target === 'salt' || target === 'confirmedAt')
      add(
        target,
        ['local', 'user', 'profile'].map((prefix) => prefix + name),
        100 + 3 * rank,
      );
  return meanings;
}

/** Works out what each column of a file holds. */
export function createColumns(fields: Fields, map: ImportSettings['map']) {
  const meanings = meaningsOf(fields);
  const targets = [...fields.all.map(({ name }) => name), ...Object.keys(properties)];
  const targetNamed = (name: string) => (targets.includes(name) ? name : meanings.get(simplify(name))?.target);

  const mapped = new Map<string, Meaning | null>();
  for (const [column, name] of Object.entries(map)) {
    const target = name && targetNamed(name);
    if (target === undefined) {
      const advice = targetNamed(column)
        ? ` The column comes first: --map "${name}=${column}".`
        : didYouMean(name ?? '', targets);
      throw new SetupError(`--map: there is no field "${name}".${advice}`);
    }
    mapped.set(simplify(column) || column, target ? { target, rank: 0 } : null);
  }
  const claimed = new Set(
    [...mapped.values()].map((each) => each?.target).filter((each) => !states.includes(each ?? '')),
  );

  const remembered = new Map<string, Meaning | null | undefined>();
  /** `null` for a column that is to be left out, and `undefined` for one that means nothing here. */
  function meaningOf(column: string): Meaning | null | undefined {
    if (remembered.has(column)) return remembered.get(column);
    const name = simplify(column) || column;
    const usual = meanings.get(name);
    const meaning = mapped.has(name) ? mapped.get(name) : claimed.has(usual?.target) ? undefined : usual;
    if (remembered.size < mostRemembered) remembered.set(column, meaning);
    return meaning;
  }

  const leftOut = new Set<string>();
  function leaveOut(column: string): void {
    if (column !== causeColumn && leftOut.size < mostRemembered) leftOut.add(column);
  }

  /** A nested object's properties are columns with dotted names, unless the object itself is one. */
  function collect(row: Values, cells: Cell[], prefix = '', levels = 3): Cell[] {
    for (const key of Object.keys(row)) {
      const [column, value] = [prefix + key, row[key]];
      const meaning = meaningOf(column);
      if (meaning) cells.push({ target: meaning.target, rank: meaning.rank, column, value });
      else if (meaning === undefined && levels > 0 && isNested(value)) collect(value, cells, `${column}.`, levels - 1);
      else leaveOut(column);
    }
    return cells;
  }

  return {
    meaningOf,
    leftOut,
    /** The fields that take a column which would otherwise bar a user. */
    shadowedStates: fields.all.map(({ name }) => name).filter((name) => barringNames.includes(simplify(name))),
    leaveOut,
    all: (row: Values) => collect(row, []),
    /** The columns in `map` that are not among these. */
    missingFrom(columns: readonly string[]): string[] {
      const present = new Set(columns.map((column) => simplify(column) || column));
      return Object.keys(map).filter((column) => !present.has(simplify(column) || column));
    },

    /** A row's cells: those of the states, and one for each other target. @throws {Rejection} */
    cellsOf(row: Values): Cell[] {
      const chosen: Cell[] = [];
      for (const cell of collect(row, []).sort((one, other) => one.rank - other.rank)) {
        const isState = states.includes(cell.target) && !fields.get(cell.target);
        if (!isState && isBlank(cell.value)) continue;
        const rival = isState ? undefined : chosen.find(({ target }) => target === cell.target);
        if (!rival) chosen.push(cell);
        else if (rival.rank !== cell.rank) leaveOut(cell.column);
        else if (JSON.stringify(rival.value) !== JSON.stringify(cell.value))
          throw new Rejection(
            `"${rival.column}" and "${cell.column}" both hold the ${cell.target}; leave one out with --map COLUMN=`,
          );
      }
      return chosen;
    },
  };
}

export type Columns = ReturnType<typeof createColumns>;
