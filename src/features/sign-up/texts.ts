import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('sign_up', {
  title: 'Create your account',
  button: 'Sign up',
  link: 'Create an account',
  have_account: 'Already have an account? Sign in',
  sent_to: 'We sent a message to {address}. Open the link in it to go on.',
  sent: 'If that address is waiting to be confirmed, a link is on its way.',
  resend_link: 'Send the confirmation again',
  resend_lead: 'Enter the address that you signed up with. If your link has expired, sign up again.',
  resend_lead_user: 'Enter the address of your account.',
  confirm_lead: 'Go on only if it was you who signed up.',
  needs_password: 'To confirm, enter the password that you chose when you signed up.',
  wrong_password:
    'That is not the password of this sign-up. If you got several messages, try the link in another, or sign up again.',
  superseded: 'Another sign-up has taken this one’s place. If you have confirmed your address already, sign in.',
  done_title: 'Address confirmed',
  already_title: 'Already confirmed',
  done: 'Your account is ready.',
  wrong_or_unconfirmed: 'The login or the password is wrong. If you have just signed up, confirm your address first.',
  guest_note: 'Keep what you have done as a guest, and sign in from anywhere.',
  mail_body: 'This address was used to sign up at {site}. Open the link to confirm that it was you.',
  welcome_subject: 'Welcome to {site}',
  welcome_body: 'Your address is confirmed, and your account is ready.',
});
