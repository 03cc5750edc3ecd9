import type { MailKind } from '../../core/mail-kinds.js';
import type { Revised } from '../../store/revise.js';
import type { UserDataSpec } from '../../users/user-data.js';

/** The latest code that a user got for one purpose. */
export interface StoredCode extends Revised {
  userId: string;
  /** The id of its link. */
  linkId: string;
  /** A keyed hash of its purpose and of the address that it went to. */
  recipient: string;
  /** A keyed hash of the code and its link. Without the key, eight digits would be found in a moment. */
  hash: string;
  /** Its link's token, encrypted. */
  sealed: string;
  kind: MailKind;
  page: string;
  ttl: number;
  validUntil: Date;
  forgetAt: Date;
}

export const codesSpec: UserDataSpec<StoredCode> = {
  name: 'codes',
  columns: {
    userId: 'text',
    linkId: 'text',
    recipient: 'text',
    hash: 'text',
    sealed: 'text',
    kind: 'text',
    page: 'text',
    ttl: 'integer',
    validUntil: 'time',
    forgetAt: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['recipient', 'validUntil'] }, { keys: ['linkId'] }, { keys: ['userId'] }],
  expiry: 'forgetAt',
  userKeys: ['userId'],
  disclosed: {
    // An address that has an account gets no such code, which the user is not to find out.
    mailedCodes: { columns: ['kind', 'validUntil'], more: ({ kind }) => (kind === 'change_email' ? null : {}) },
  },
};

interface Try {
  id: string;
  at: number;
  /** The `linkId` of each code that it was compared with. */
  against: string[];
}

/** The last day's tries at one address that were wrong, or are being checked. Its id is a keyed hash of the address. */
export interface Tries extends Revised {
  tries: Try[];
  forgetAt: Date;
}

/** They stay in the database even beside Redis: losing them would give more guesses. */
export const triesSpec: UserDataSpec<Tries> = {
  name: 'code_tries',
  columns: { tries: 'json', forgetAt: 'time', revision: 'text' },
  expiry: 'forgetAt',
  userKeys: [],
};
