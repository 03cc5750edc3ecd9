/** The systems whose exports have a source. */
const systemNames = [
  'aspnet',
  'auth0',
  'better-auth',
  'clerk',
  'cognito',
  'devise',
  'django',
  'firebase',
  'keycloak',
  'kratos',
  'laravel',
  'node-devise',
  'super-simple-user-mgmt',
  'supabase',
  'supertokens',
  'wordpress',
] as const;

/** What else `from` takes. These say how the hashes are read, and nothing of the columns. */
const hashNames = [
  'argon2',
  'bcrypt',
  'custom',
  'passport-local-mongoose',
  'pbkdf2',
  'user-store',
  'werkzeug',
] as const;

export type SystemName = (typeof systemNames)[number];
export type SourceName = SystemName | (typeof hashNames)[number];

export const sourceNames: SourceName[] = [...systemNames, ...hashNames].sort();
