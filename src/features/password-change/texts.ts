import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('password_change', {
  title: 'Change password',
  lead: 'Your other devices will be signed out.',
  done_title: 'Password changed',
  done: 'You are still signed in on this device.',
});
