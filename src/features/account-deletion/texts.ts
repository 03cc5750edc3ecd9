import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('leaving', {
  title: 'Delete account',
  lead: 'You cannot undo this.',
  button: 'Delete my account',
  done_title: 'Account deleted',
  done: 'All your devices have been signed out.',
});
