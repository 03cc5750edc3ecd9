import type { ErrorCode } from '../core/errors.js';
import type { Text } from '../core/text.js';
import type { Caller } from '../sessions/session.js';
import type { UserRecord } from '../users/record.js';
import type { Child } from './markup.js';
import type { Link, Screen, View } from './page.js';

/** Where a part stands among the others in its slot, the lowest first. */
interface Ordered {
  readonly order: number;
}

interface Part<Args extends unknown[]> extends Ordered {
  render(...args: Args): Child | Promise<Child>;
}

export type AccountSection = 'profile' | 'security' | 'devices' | 'keys' | 'organizations';

/** Where a feature shows up on the pages of others. */
export interface Slots {
  /** Under the sign-in form: always, or after one of the refusals in `when`. */
  signInLinks: readonly (Link & Ordered & { when?: readonly ErrorCode[]; isBesidePassword?: boolean })[];
  /** Under the sign-in form, the other ways to sign in. */
  signInMethods: readonly Part<[view: View]>[];
  signUpMethods: readonly Part<[view: View]>[];
  /** The form of each second factor, with its kind's name. */
  factorForms: readonly {
    name: string;
    /** Where a user who has none sets one up. */
    setUp: Link;
    render(view: View, about: { userId: string; action: string; isFirst: boolean }): Child | Promise<Child>;
  }[];
  /** On the page that reauthenticates, for a user who has neither a password nor a second factor. */
  reauthenticationMethods: readonly Part<[view: View & { caller: Caller }]>[];
  /** The page of each step in a sign-in, with the step's name. */
  stepScreens: readonly { name: string; render(view: View, record: UserRecord): Promise<Screen> }[];
  /** Cards of the account's sections; by default, of the profile. */
  accountCards: readonly (Part<[view: View & { caller: Caller }]> & { section?: AccountSection })[];
  /** Rows of the profile that each lead to a page. */
  accountLinks: readonly (Link & Ordered & { note?: Text; when(caller: Caller): boolean })[];
  /** Across the top of every page. */
  banners: readonly Part<[view: View]>[];
  adminTabs: readonly (Link & Ordered)[];
  /** Cards of a user's page in the admin console. */
  adminUserCards: readonly Part<[view: View, record: UserRecord]>[];
  /** Cards of a tenant's page, for its owners and, in the console, for admins. */
  tenantCards: readonly Part<[view: View, tenantId: string, reader: 'owner' | 'admin']>[];
  /** The only scripts that pages may hold. */
  scripts: readonly string[];
}

/** Keeps the type of each part, which would name Hono's, out of the declaration of a feature's `setup`. */
export const inSlots = (parts: Partial<Slots>): Partial<Slots> => parts;
