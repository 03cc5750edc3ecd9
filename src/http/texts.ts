import { defineTexts } from '../core/text.js';

export const httpTexts = defineTexts('request', {
  bad_json: 'The body is not valid JSON.',
  json_as_form: 'The body looks like JSON. Send it with Content-Type: application/json.',
  bad_encoding: 'The body is not valid in its character encoding.',
  bad_multipart:
    'The body is not valid multipart/form-data. Let the client set Content-Type, which must name the boundary.',
  no_files: 'The form holds a file. Send text fields only.',
  insufficient_scope: 'This key or token does not cover that.',
  needs_session: 'This needs a session, not a key or a limited token.',
  needs_user: 'This needs a token that stands for a user.',
  too_deep: 'The body may be nested 16 levels deep at most.',
  no_second_factor: 'This needs a sign-in with a second factor. Set one up in your account, or sign in again with it.',
});
