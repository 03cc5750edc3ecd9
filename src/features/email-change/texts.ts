import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('email_change', {
  title: 'Change address',
  lead: 'The change takes effect when you confirm the new address.',
  new_address: 'New address',
  unchanged: 'This is your address already.',
  sent: 'We sent a message to the new address. Until you open its link, the old one stays.',
  confirm_title: 'Confirm your new address',
  confirm_lead: 'Go on only if it was you who asked to move an account to {address}.',
  confirm_button: 'Use this address',
  needs_session: 'Sign in to the account in this browser first, then open the link again.',
  done_title: 'Address changed',
  done: 'Your other devices have been signed out.',
  mail_body: 'Someone asked to move an account at {site} to this address. Open the link to confirm that it was you.',
  notice_subject: 'Your address was changed',
  notice_body: 'Your account at {site} has moved from this address to {address}.',
});
