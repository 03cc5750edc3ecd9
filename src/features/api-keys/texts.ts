import { defineTexts } from '../../core/text.js';
import { keyTexts } from '../../pages/texts.js';

export const texts = {
  ...keyTexts,
  ...defineTexts('api_keys', {
    client_keys: 'Client keys',
    client_lead: 'Each names a calling application, and no user.',
    scopes: 'Limit to these scopes',
    scopes_hint:
      'The API’s documentation lists them. Separate them with commas. With none, the key can do all that you can.',
    all_scopes: 'Full access',
    signing: 'Sign requests with this key, in place of sending it',
    created_body:
      'A new API key has been made for your account at {site}. It works until it expires or you revoke it, also after you change your password.',
    too_many: 'You can have {max} keys at most. Revoke one first.',
    yours: 'Your keys',
    lead: 'A key lets a program act as you, without your password.',
    signing_hint:
      'For HTTP Message Signatures and HTTP Digest. Leave it off unless the API’s documentation asks for it.',
  }),
};
