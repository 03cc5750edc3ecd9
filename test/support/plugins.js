import { definePlugin } from 'doorward/plugin';

/** A plugin named `probe`, unless the manifest says otherwise, that is on. */
export const pluginOf = (manifest, setup = () => ({})) =>
  definePlugin({ name: 'probe', load: async () => ({ setup }), ...manifest })();
