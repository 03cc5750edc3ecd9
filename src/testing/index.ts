// doorward/testing, for an application's own tests.
import { SetupError } from '../core/errors.js';
import { sleepKey } from '../core/minimum-duration.js';
import { newToken } from '../core/tokens.js';
import type { Auth, AuthOf, AuthOptions, FieldDeclarations, MailMessage, Model, Plugin } from '../index.js';
import { isProduction } from '../setup/environment.js';
import { type LazyAuth, lazyOf, standingIn, startDeclared } from '../setup/lazy.js';
import { inMemory } from '../store/open.js';
import { type Clock, createClock } from './clock.js';
import { createMailbox, type Mailbox } from './mailbox.js';
import { createSignedInUser, type TestUser, type TestValues } from './users.js';

export type { Clock, Mailbox, TestUser };

type ModelIn<Instance> = Instance extends Auth<infer M extends Model> ? M : never;

/** What `createTestAuth` gives. */
export interface TestAuth<Instance = Auth> {
  readonly auth: Instance;
  /** Adds a confirmed user, and gives them a fresh session. It makes up `email` and `password` where they are left out. */
  signedInUser(...values: TestValues<ModelIn<Instance>>): Promise<TestUser<ModelIn<Instance>>>;
  readonly mailbox: Mailbox;
  readonly clock: Clock;
  /** Closes the instance, as `auth.close` does. */
  close(): Promise<void>;
}

/** Replaces what would reach a real database, mailbox or breach service, or make a test wait. */
function forTests(given: Readonly<Record<string, unknown>>, clock: Clock, send: (message: MailMessage) => unknown) {
  return {
    ...inMemory(given),
    migrate: true,
    secret: newToken(),
    password: {
      ...Object(given.password),
      refuseBreached: false,
      hasher: undefined,
      argon2: { memoryCost: 8, timeCost: 1 },
    },
    mail: given.mail !== false && { ...Object(given.mail), transport: undefined, send },
    now: clock.now,
    minResponseTime: '1h',
    [sleepKey]: async () => {},
  };
}

/** The application's real receivers would take a test's users for real ones. The events are still stored. */
function withoutWebhooks({ webhooks, ...options }: Readonly<Record<string, unknown>>) {
  return Object(webhooks).length > 0 ? { ...options, events: options.events || true } : options;
}

/** The application's own `lazyAuth`, on a database in memory. From then on the application gets this instance, and never its own. */
export function createTestAuth<Instance>(
  auth: LazyAuth<Instance>,
  changes?: Omit<AuthOptions, 'fields' | 'roles' | 'plugins'>,
): Promise<TestAuth<Instance>>;
/** An instance in memory, with a cheap hash, a mailbox and a clock. It refuses to run in production. */
export function createTestAuth<
  const Fields extends FieldDeclarations = Record<never, never>,
  Role extends string = never,
  const Plugins extends readonly Plugin[] = readonly Plugin[],
  Edition extends 1 | 2 = 1 | 2,
>(options?: AuthOptions<Fields, Role, Plugins, Edition>): Promise<TestAuth<AuthOf<Fields, Role, Plugins, Edition>>>;
export async function createTestAuth(source: object = {}, changes?: object): Promise<object> {
  if (isProduction())
    throw new SetupError('doorward/testing does not run in production, and NODE_ENV is "production".');
  const lazy = lazyOf(source);
  if (!lazy && (typeof source !== 'object' || 'handler' in source || 'then' in source))
    throw new SetupError('createTestAuth takes options, or what lazyAuth() gives. It cannot change an instance.');
  if (lazy?.hasStarted)
    throw new SetupError(
      'This lazyAuth has already been called, and so has opened its real database. Call it only in the file that starts your server.',
    );

  const clock = createClock();
  const unread: MailMessage[] = [];
  const given = lazy ? withoutWebhooks(lazy.options) : source;
  const options = forTests({ ...given, ...changes }, clock, (message) => unread.push(message));
  const auth = await startDeclared({ options, setUp: lazy && standingIn(lazy) });

  const signedInUser = await createSignedInUser(auth);
  return { auth, signedInUser, mailbox: createMailbox(unread, auth.mail.flush), clock, close: auth.close };
}
