import type { Document, HydratedDocument, Schema } from 'mongoose';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readObject, readText } from '../../core/input.js';
import { isPlainObject } from '../../core/json.js';
import type { MailKind } from '../../core/mail-kinds.js';
import { subjectOf } from '../../users/credentials.js';
import { reservedNames, type UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Instance, UserModel } from './instance.js';
import type { Layout } from './paths.js';

/** What the plugin adds to each document. */
export interface DoorwardMethods {
  /** Removes the user, as `deletion` says. */
  unregister(): Promise<void>;
  /** Checks a password as a sign-in does, and tracks it. It makes no session. */
  authenticate(password: string, client?: Client): Promise<this>;
  /** Checks a password and nothing else. A wrong one counts toward the lockout. */
  comparePassword(password: string): Promise<boolean>;
  /** Sets a password, and ends every session. */
  changePassword(password: string): Promise<this>;
  isConfirmed(): Promise<boolean>;
  sendConfirmation(): Promise<void>;
  lock(): Promise<void>;
  unlock(): Promise<void>;
  isLocked(): Promise<boolean>;
  sendUnlock(): Promise<void>;
  resetFailedAttempts(): Promise<void>;
  /** Counts a sign-in from this address. */
  track(ip?: string): Promise<void>;
  /** Mails the user a new link of this kind, if they are in a state to use it. */
  send(kind: 'confirm' | 'reset_password' | 'unlock'): Promise<void>;
}

/** What the plugin adds to the model. */
export interface DoorwardStatics<User> {
  /** Makes an unconfirmed user from values for any of the schema's paths, and mails the link. */
  register(values: object): Promise<User>;
  /** Checks a login and password as a sign-in does, and tracks it. It makes no session. */
  authenticate(credentials: Record<string, string>, client?: Client): Promise<User>;
  confirm(token: string, extras?: { password?: string }): Promise<User>;
  unlock(token: string): Promise<User>;
  /** Mails a reset link if the address has an account, and does not say whether it has. */
  requestRecover(address: string | Record<string, string>): Promise<void>;
  recover(token: string, password: string): Promise<User>;
}

type User = HydratedDocument<Values> & DoorwardMethods;

const pathsIn = (values: object, prefix = ''): string[] =>
  Object.entries(values).flatMap(([key, value]) => [
    prefix + key,
    ...(isPlainObject(value) ? pathsIn(value, `${prefix}${key}.`) : []),
  ]);

export function addCalls(
  schema: Schema,
  { fields, mapping }: Layout,
  instanceOf: (model: UserModel) => Promise<Instance>,
): void {
  const contact = fields.contact?.name ?? 'email';

  /** The user as stored now, since a document may be old or loaded in part. */
  async function current(document: Document<unknown>): Promise<Instance & { record: UserRecord; id: string }> {
    const instance = await instanceOf(document.constructor as UserModel);
    const record = await instance.core.users.get(String(document._id));
    if (!record) throw new AuthError('not_found', { detail: 'This document is not in the database.' });
    return { ...instance, record, id: record.id };
  }

  async function documentOf(model: UserModel, id: string | undefined): Promise<User> {
    const document = id && (await model.findById(id));
    if (!document) throw new AuthError('not_found');
    return document as User;
  }

  /** Uses a mailed link, and gives its user. */
  async function withLink(
    model: UserModel,
    kind: MailKind,
    token: string,
    use: (auth: Instance['auth']) => Promise<unknown>,
  ): Promise<User> {
    const { auth, core } = await instanceOf(model);
    const { userId } = await core.links.find(kind, token);
    await use(auth);
    return documentOf(model, userId);
  }

  const statics: DoorwardStatics<User> & ThisType<UserModel> = {
    async register(values) {
      // The values may be a request's, which must not set roles or confirm itself.
      const own = [
        ...reservedNames,
        '_id',
        ...fields.all.filter((field) => !field.sources.includes('user')).map((field) => field.column),
      ];
      const document = new this(readObject(values)) as User;
      // Mongoose reads "roles.0" as a path too, at any depth.
      const given = pathsIn(values);
      const refused = own.find((path) => given.some((each) => `${each}.`.startsWith(`${path}.`)));
      if (refused) throw invalid(refused, faults.readOnly);
      await document.set('confirmedAt', null).save();
      await document
        .sendConfirmation()
        .catch((error) => (error.code === 'not_found' ? undefined : Promise.reject(error)));
      return document;
    },
    async authenticate(credentials, client = {}) {
      const instance = await instanceOf(this);
      const given = readObject(credentials);
      const login = ['login', ...fields.logins.map((field) => field.name)]
        .map((name) => given[name])
        .find((value) => value !== undefined);
      const record = await instance.core.signIns.byPassword(
        { login: readText('login', login), password: readText('password', given.password) },
        client,
      );
      await instance.core.signIns.completeWithoutSession(record, client);
      return documentOf(this, record.id);
    },
    confirm(token, extras) {
      return withLink(this, 'confirm', token, (auth) => auth.confirm(token, extras));
    },
    unlock(token) {
      return withLink(this, 'unlock', token, (auth) => auth.unlock(token));
    },
    recover(token, password) {
      return withLink(this, 'reset_password', token, (auth) => auth.resetPassword({ token, password }));
    },
    async requestRecover(address) {
      await (await instanceOf(this)).auth.forgotPassword(
        (typeof address === 'string' ? address : readObject(address)[contact]) as string,
      );
    },
  };

  const methods: DoorwardMethods & ThisType<User> = {
    async unregister() {
      const { auth, id } = await current(this);
      await auth.users.remove({ id });
    },
    async authenticate(password, client = {}) {
      const { record, ...instance } = await current(this);
      if (
        !(await instance.core.credentials.verify(
          subjectOf(record),
          { password: readText('password', password) },
          client,
        ))
      )
        throw new AuthError('invalid_credentials');
      await instance.core.signIns.completeWithoutSession(record, client);
      return this;
    },
    async comparePassword(password) {
      const { core, record } = await current(this);
      return core.credentials.verify(subjectOf(record), { password: readText('password', password) }, {});
    },
    changePassword(password) {
      return this.set(mapping.path('password').name, readText('password', password)).save() as Promise<User>;
    },
    async isConfirmed() {
      return (await current(this)).record.confirmedAt !== null;
    },
    async send(kind) {
      const { auth, record } = await current(this);
      const ask = { confirm: auth.resendConfirmation, reset_password: auth.forgotPassword, unlock: auth.resendUnlock }[
        kind
      ];
      if (!ask) throw invalid('kind', faults.invalid);
      if (record[contact]) await ask(record[contact] as string);
    },
    sendConfirmation() {
      return methods.send.call(this, 'confirm');
    },
    sendUnlock() {
      return methods.send.call(this, 'unlock');
    },
    async lock() {
      const { auth, id } = await current(this);
      await auth.lockout.lock(id);
    },
    async unlock() {
      const { auth, id } = await current(this);
      await auth.lockout.unlock(id);
    },
    resetFailedAttempts() {
      return methods.unlock.call(this);
    },
    async isLocked() {
      const { auth, id } = await current(this);
      return auth.lockout.isLocked(id);
    },
    async track(ip) {
      const { auth, id } = await current(this);
      await auth.trackSignIn(id, { ip });
    },
  };

  schema.static({ ...statics });
  schema.method({ ...methods });
}
