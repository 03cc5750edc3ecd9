// What a column can hold.

/** Each with its common names. Where a row has several, the earlier name wins. */
export const properties = {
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
  currentSignInIp: 'currentsigninip currentsigninipaddress',
  lastSignInAt: 'lastsigninat',
  lastSignInIp: 'lastsigninip lastsigninipaddress',
  provider: 'provider oauthprovider authprovider',
  providerId: 'providerid provideruserid oauthid',
  googleId: 'googleid',
  githubId: 'githubid',
  facebookId: 'facebookid',
  appleId: '',
  // Systems differ in what they mean by the names of these, so only a source or `map` leads to them.
  bannedUntil: '',
  banEnds: '',
  banReason: '',
  lockedAt: '',
  lockedUntil: '',
  secondFactor: '',
  totpSecret: '',
  hasPassword: '',
  guest: '',
  links: '',
  deviceToken: '',
};

export const commonFieldNames: Record<string, string> = {
  email:
    'emailaddress primaryemail mail mailaddress emailadresse mailadresse adresseemail courriel correo correoelectronico',
  username: 'userlogin login',
  password:
    'passwordhash hashedpassword encryptedpassword passworddigest cryptedpassword pwhash passhash hash password userpass passwd pass pwd',
};

type Property = keyof typeof properties;

/** The fields that a source can name. It gives nothing to one that is not declared. */
export type Target = Property | 'email' | 'username' | 'password' | 'name';

/** What bars a user, or asks more of them than a password. */
export const barring: readonly string[] = [
  'disabledAt',
  'deletedAt',
  'active',
  'status',
  'bannedUntil',
  'banEnds',
  'lockedAt',
  'lockedUntil',
  'secondFactor',
  'totpSecret',
] satisfies Property[];

/** Every column of these counts, and an empty one too, since a user is barred if any says so. */
export const states: readonly string[] = [...barring, 'confirmedAt', 'hasPassword', 'links'];

export interface Cell {
  /** A property's name, or with `isField` a field's. */
  target: string;
  isField: boolean;
  /** Of two cells for one target, the lower wins. */
  rank: number;
  /** Whether `map` gave it. */
  isMapped?: boolean | undefined;
  column: string;
  value: unknown;
}

export type Meaning = Pick<Cell, 'target' | 'isField' | 'rank' | 'isMapped'>;
