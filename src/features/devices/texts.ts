import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('devices', {
  title: 'Devices',
  this_one: 'This device',
  unknown: 'Unknown device',
  end: 'End session',
  end_all: 'End all sessions',
});
