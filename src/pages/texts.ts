import { defineTexts } from '../core/text.js';

export const pageTexts = defineTexts('page', {
  sign_in: 'Sign in',
  sign_out: 'Sign out',
  to_sign_in: 'Back to sign-in',
  to_account: 'Back to your account',
  account: 'Your account',
  optional: 'optional',
  error: 'Error',
  yes: 'Yes',
  no: 'No',
  password_hint: '{min} characters or more. A few unrelated words work well.',
  list_hint: 'Separate them with commas.',
  new_password: 'New password',
  current_password: 'Current password',
  link_sent: 'If that address has an account, a link is on its way.',
  last_used: 'Last used',
  send_link: 'Send the link',
  new_link: 'Get a new link',
  check_inbox: 'Check your mail',
  retry: 'Thank you for confirming. Nothing has been changed yet, so please do that once more.',
  or: 'or',
  continue: 'Continue',
  remove: 'Remove',
});

/** What sign-up and confirmation both say. */
export const signUpTexts = defineTexts('sign_up', {
  link: 'Create an account',
  sent: 'If that address is waiting to be confirmed, a link is on its way.',
});
