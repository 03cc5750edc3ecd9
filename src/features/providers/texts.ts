import { defineTexts } from '../../core/text.js';
import { federationTexts } from '../../federation/texts.js';

const own = defineTexts('providers', {
  title: 'Linked accounts',
  label: 'sign-in with {provider}',
  link: 'Link',
  unlink: 'Unlink',
  linked: 'Linked',
  not_linked: 'Not linked',
  link_title: 'Link {provider}',
  link_lead: 'You will be able to sign in to this account with {provider}.',
  unlink_title: 'Unlink {provider}',
  unlink_sign_in: 'You will no longer be able to sign in to this account with {provider}.',
  unlink_stays: 'You stay signed in on your devices, and your {provider} account is not changed.',
  unlink_again: 'You can link it again at any time.',
  link_done: '{provider} is linked. You can now sign in with it.',
  unlink_done: '{provider} is no longer linked.',
  is_not_linked: '{provider} is not linked to this account.',
  sent: 'We have sent a message to that email address. Open its link in this browser.',
  mail_body:
    'Confirm this email address to make your account at {site} with {provider}. Open the link in the browser in which you began.',
  other_browser: 'This link works only in the browser in which you began to sign up.',
  sent_unconfirmed:
    'Your email address is not confirmed yet. We have sent a message to it. Open its link in this browser.',
  mail_body_unconfirmed:
    'Confirm this email address to go on signing in to {site} with {provider}. Open the link in the browser in which you began.',
  other_browser_sign_in: 'This link works only in the browser in which you began to sign in.',
  address_taken:
    'There is an account with this email address already. Sign in to it another way, then link {provider} on the account page, under Security.',
  identity_taken: 'That {provider} account is linked to another account, or this account has another one linked.',
  closed: 'No account here is linked to that {provider} account, and new ones cannot be made.',
});

export const texts = { ...federationTexts, ...own };
