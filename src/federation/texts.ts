import { defineTexts } from '../core/text.js';

/** What configured providers and tenants' connections both say. */
export const federationTexts = defineTexts('providers', {
  continue_with: 'Continue with {provider}',
  finish_title: 'Finish your account',
  finish_lead: '{provider} has told us who you are. A little more is needed to make your account.',
  down: '{provider} cannot be reached, or gave an answer that cannot be used. Nothing has changed. Try again later, or sign in another way.',
  refused: 'The sign-in was cancelled or refused at {provider}. Nothing has changed.',
  other_identity: 'That {provider} account is not the one that is linked to this account.',
});
