import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('api_keys', {
  title: 'API keys',
  client_keys: 'Client keys',
  client_lead: 'Each names a calling application, and no user.',
  create: 'Create a key',
  revoke: 'Revoke',
  name: 'Name',
  scopes: 'Scopes',
  scopes_hint: 'Separate them with commas. With none, the key can do all that you can.',
  all_scopes: 'Full access',
  ips: 'Allowed IP addresses',
  expires: 'Expires',
  lifetime: 'In {ttl}',
  never: 'Never',
  signing: 'For signed requests and Digest',
  signing_badge: 'Signing',
  id: 'Key id:',
  never_used: 'Never used',
  shown_once: 'Copy this key now. It will not be shown again.',
  created_body:
    'A new API key has been made for your account at {site}. It works until it expires or you revoke it, also after you change your password.',
  too_many: 'You can have {max} keys at most. Revoke one first.',
});
