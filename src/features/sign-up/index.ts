import type { Client } from '../../core/client.js';
import { AuthError, SetupError } from '../../core/errors.js';
import { mayWrite } from '../../fields/access.js';
import { mustBeGiven } from '../../fields/validate.js';
import { addressRoute } from '../../http/address-route.js';
import type { Mail } from '../../mail/mail.js';
import { addressPage } from '../../pages/address-page.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { AnyModel, Model } from '../../users/user.js';
import { type Core, defineFeature, type Started, switchedOff } from '../feature.js';
import { createConfirm } from './confirm.js';
import { type ConfirmationSettings, options } from './options.js';
import { confirmPage, resendLink, signUpLink, signUpPages } from './pages.js';
import { createPendings } from './pending.js';
import { confirmRoute, signUpRoute } from './routes.js';
import { createSending } from './sending.js';
import { createSignUp } from './sign-up.js';
import { texts } from './texts.js';

export type { ConfirmationEvents } from './confirm.js';
export type { SignUpOptions } from './options.js';

export interface SignUpCalls<M extends Model = AnyModel> {
  /**
   * Signs a person up, with the fields that a person may give. Where confirmation is required the result is `pending`,
   * whether or not the address has an account; otherwise they are signed in. With a guest's `client.token`, the guest becomes the user.
   */
  signUp(values: M['signUp'] & { locale?: string }, client?: Client): Promise<SignedIn<M> | { status: 'pending' }>;
  /**
   * Confirms an address with a mailed token. It does not sign in.
   * `password` is needed where several sign-ups wait for the address; `fields` replaces values that were `taken`.
   */
  confirm(
    token: string,
    extras?: { password?: string; fields?: Partial<M['signUp']> },
    client?: Client,
  ): Promise<{ status: 'confirmed' | 'already_confirmed' }>;
  /** Sends a new link if the address is waiting for one, and does not say whether it was. */
  resendConfirmation(address: string, client?: Client): Promise<void>;
}

function startConfirmation(core: Core, mail: Mail, settings: ConfirmationSettings, canSignUp: boolean) {
  const { required, ttl } = settings;
  const pendings = createPendings(core, mail, ttl);
  const sending = createSending(core, mail, pendings, ttl);
  const confirming = createConfirm(core, mail, pendings, settings);

  core.registrations.confirms = true;
  // Until then the account may be a stranger's, who must not leave a way back in.
  core.authenticators.beforeAdding.push((record) => {
    if (!record.confirmedAt && record[mail.contact.name]) throw new AuthError('not_confirmed');
  });
  if (required) {
    core.signIns.wrongCredentials = texts.wrong_or_unconfirmed;
    core.signIns.checks.push((record) => {
      if (!record.confirmedAt && !record.guest) throw new AuthError('not_confirmed');
    });
    core.slots.signInLinks.push({ ...resendLink, when: ['invalid_credentials', 'not_confirmed'] });
  }
  core.slots.accountLinks.push({
    ...resendLink,
    when: ({ record }) => !record.confirmedAt && !!record[mail.contact.name],
  });

  const waits = required && canSignUp;
  const resendRoute = {
    path: '/confirm/resend',
    name: 'resendConfirmation',
    summary: 'Ask for a new confirmation link',
  };
  const resendPage = {
    path: resendLink.path,
    title: texts.resend_link,
    lead: waits ? texts.resend_lead : texts.resend_lead_user,
    sent: texts.sent,
  };
  return {
    required,
    sending,
    confirm: confirming.confirm,
    routes: [confirmRoute(core, confirming), addressRoute(mail.contact, resendRoute, sending.resend)],
    pages: [
      confirmPage(core, confirming, waits ? [signUpLink] : [resendLink]),
      addressPage(core.fields, resendPage, sending.resend),
    ],
  };
}

function isRequired({ fields }: Core, { contact }: Mail, mode: string | undefined, canSignUp: boolean): boolean {
  const required = (mode ?? (contact.required ? 'required' : 'optional')) === 'required';
  const isAskedFor = mustBeGiven(contact) && mayWrite(fields, contact, 'user', 'creation');
  if (required && (canSignUp ? !isAskedFor : !contact.required)) {
    throw new SetupError(
      `Option "confirmation": it can be required only if every user must give "${contact.name}". Use "optional" or false.`,
    );
  }
  return required;
}

export const signUp = defineFeature({
  options,
  texts,
  needsMail: ({ confirmation }) => confirmation && 'confirmation',
  start(core, { signUp: canSignUp, confirmation: settings }): Started<SignUpCalls> {
    const { mail, slots } = core;
    const confirmation =
      settings && mail
        ? startConfirmation(
            core,
            mail,
            { ...settings, required: isRequired(core, mail, settings.mode, canSignUp) },
            canSignUp,
          )
        : undefined;
    const signUp = canSignUp ? createSignUp(core, confirmation) : undefined;
    if (signUp) {
      core.registrations.isOpen = true;
      slots.signInLinks.push(signUpLink);
      slots.accountLinks.push({ ...signUpLink, note: texts.guest_note, when: ({ record }) => record.guest });
    }

    return {
      calls: {
        signUp: signUp ?? switchedOff('signUp'),
        confirm: confirmation?.confirm ?? switchedOff('confirmation'),
        resendConfirmation: confirmation?.sending.resend ?? switchedOff('confirmation'),
      },
      routes: [
        ...(signUp ? [signUpRoute(core, signUp, !!confirmation?.required)] : []),
        ...(confirmation?.routes ?? []),
      ],
      pages: [...(signUp ? signUpPages(core, signUp) : []), ...(confirmation?.pages ?? [])],
    };
  },
});
