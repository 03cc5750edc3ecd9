import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('second_factor', {
  title: 'Confirm that it is you',
  one_answer: 'Give one answer only.',
  card: 'Second factors and other ways in',
  reset: 'Reset the second factors',
  not_your_own: 'Remove your own second factors on your account page, or ask another admin.',
  reset_body: 'An admin of {site} has removed this from your account, and signed out all your devices: {means}.',
});
