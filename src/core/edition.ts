import { z } from 'zod';

/** The rules that edition 2 adds, each with what edition 1 allows in its place. */
const looser = {
  canRefusesTenantIds: '`auth.can` with a tenant’s id gives a promise, which lets everybody in unless it is awaited.',
  canChecksMemberships: '`auth.can` believes the roles in any `tenant` object, also one from a request.',
  keysNeedFreshProof: 'A session of any age can make an API key.',
  adminsNeedFreshProof:
    'An admin session of any age can set roles, passwords and email addresses, unless a second factor is involved.',
  adminsGiveOnlyWhatTheyHold: 'An admin can give any role or permission, to themselves too.',
  lastAdminStays: 'The last admin can be demoted, disabled or removed by route.',
  invitersAreConfirmed: 'A member whose email address is unconfirmed can send invitations.',
  guardChecksFactorRemains: 'The guard’s `secondFactor` passes a session whose user has removed their second factor.',
  factorProtectsPasswordAndAccount:
    'The password alone changes the password or deletes the account, despite a second factor.',
  sessionsAreRenewed: 'A session keeps its token after it has changed the password or added a second factor.',
  serverSessionsAreStale: 'A session from `auth.sessions.create` counts as a fresh sign-in.',
  unknownUrlSettingsAreRefused: 'A setting in a database’s or mail server’s URL that has no effect is only logged.',
} as const;

export type EditionRule = keyof typeof looser;

/** Which of the stricter rules hold. The rest of the code asks for a rule by name, and never for the edition's number. */
export type Edition = Readonly<Record<EditionRule, boolean>>;

export const editionOption = z
  .literal([1, 2], { error: 'expected 1 or 2' })
  .default(1)
  .transform((edition) => Object.fromEntries(Object.keys(looser).map((rule) => [rule, edition >= 2])) as Edition);

/** What an edition allows that the latest does not. */
export const whatIsLooser = (edition: Edition): string[] =>
  Object.entries(looser).flatMap(([rule, allowed]) => (edition[rule as EditionRule] ? [] : allowed));

export const editionAdvice = 'Read docs/editions.md, then set "edition" to 2.';
