import { Rejection } from '../core/errors.js';
import { isCleanText } from '../core/json.js';
import type { Values } from '../users/user.js';
import { readDate } from './dates.js';
import { createHashReader } from './hashes.js';
import { type Link, linksOf } from './links.js';
import type { ImportContext, ImportSettings } from './options.js';
import { plain } from './plain.js';
import { createRoleReader } from './roles.js';
import type { Source } from './sources/source.js';
import { createStandingReader } from './standing.js';
import type { Cell } from './targets.js';
import { isNothing, readField, readId, readNames, readNumber, readYesOrNo } from './values.js';

/** What a row has been found to say. */
export interface Reading {
  /** What is to be validated. */
  values: Values;
  /** What needs no more checking. */
  marks: Values;
  standing: ReturnType<typeof createStandingReader>;
  /** The cells that are no field's, with plain values. */
  properties: Cell[];
  links: Link[];
  isGuest: boolean;
  deviceToken?: string;
  /** `false` also for a password that the old system would not have taken as it is. */
  hasPassword?: boolean;
}

function readIpAddress(value: unknown): string {
  if (!isCleanText(value) || value.length > 64) throw new Rejection('it is not an IP address');
  return value;
}

/** Gives a function that reads the values of a row's cells. It throws a `Rejection` that names each one that it cannot. */
export function createCellReader(context: ImportContext, settings: ImportSettings, source: Source | undefined) {
  const { fields, catalogue, now } = context;
  const readRoles = createRoleReader(context.roles, settings);
  const readHash = createHashReader(context.oldHashes, settings, source);

  function readCount(value: unknown): number {
    const count = readNumber(value, settings);
    if (!Number.isSafeInteger(count)) throw new Rejection('it is not a whole number');
    return count as number;
  }

  function readProperty(reading: Reading, { target, value, column }: Cell): void {
    const { values, marks } = reading;
    if (reading.standing.read(target, value, column) || isNothing(value)) return;
    if (target === 'id') values.id = readId(value);
    else if (target === 'roles') values.roles = [values.roles ?? [], readRoles(value)].flat();
    else if (target === 'permissions') values.permissions = readNames(value);
    else if (target === 'locale') values.locale = catalogue.match(String(value).trim());
    else if (target === 'guest') reading.isGuest = readYesOrNo(value);
    else if (target === 'deviceToken') reading.deviceToken = String(value);
    else if (target === 'hasPassword') reading.hasPassword = readYesOrNo(value) && reading.hasPassword !== false;
    else if (target === 'signInCount') marks[target] = readCount(value);
    else if (target.endsWith('At')) marks[target] = readDate(value, settings.dates) ?? undefined;
    else if (target.endsWith('Ip')) marks[target] = readIpAddress(value);
  }

  function readCell(reading: Reading, cell: Cell, cells: readonly Cell[]): void {
    const [field, value] = [cell.isField ? fields.get(cell.target) : undefined, plain(cell.value)];
    if (!field) {
      const unwrapped = value === cell.value ? cell : { ...cell, value };
      reading.properties.push(unwrapped);
      readProperty(reading, unwrapped);
    } else if (!field.hashed) reading.values[field.name] = readField(field, value, settings);
    else if (typeof value !== 'string') throw new Rejection('the hash is not text');
    else {
      const salt = field === fields.password ? cells.find(({ target }) => target === 'salt')?.value : undefined;
      reading.marks[field.name] = readHash(value, salt === undefined ? null : String(plain(salt)));
    }
  }

  return (cells: readonly Cell[]): Reading => {
    const standing = createStandingReader(settings, now());
    const reading: Reading = { values: {}, marks: {}, standing, properties: [], links: [], isGuest: false };
    const causes: string[] = [];
    for (const cell of cells) {
      try {
        readCell(reading, cell, cells);
      } catch (error) {
        if (!Rejection.is(error)) throw error;
        causes.push(`${cell.column}: ${error.message}`);
      }
    }
    if (causes.length > 0) throw new Rejection(causes.join('. '));
    try {
      reading.links = linksOf(reading.properties);
    } catch (error) {
      throw Rejection.is(error) ? new Rejection(`the id at a provider: ${error.message}`) : error;
    }
    return reading;
  };
}
