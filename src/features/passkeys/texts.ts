import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('passkeys', {
  title: 'Passkeys',
  label: 'a passkey',
  lead: 'A passkey signs you in with your fingerprint, face or device PIN.',
  add: 'Add a passkey',
  create: 'Create the passkey',
  create_lead: 'Your browser will ask where to keep it.',
  name: 'Name',
  name_hint: 'So that you know it again, such as “Phone”.',
  demand: 'Ask for a passkey after my password, too',
  demand_hint: 'If you then lose all your passkeys and have no authenticator app, only an admin can let you back in.',
  badge: 'Second factor',
  added: 'Added',
  rename: 'Rename',
  remove: 'Remove the passkey “{name}”',
  use: 'Use a passkey',
  failed: 'That did not work, or was cancelled. You can try again.',
  unsupported: 'This browser cannot use passkeys here.',
  refused: 'That passkey was not accepted. It may have been removed from the account.',
  too_many: 'You can have {max} passkeys at most.',
});
