import { defineTexts } from '../core/text.js';

/** The labels of fields with these names, unless their declarations give one. */
export const labels = defineTexts('field', {
  email: 'Email',
  password: 'Password',
  username: 'Username',
  name: 'Name',
  phone: 'Phone',
});
