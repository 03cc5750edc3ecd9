// doorward/plugin. All that is exported here works in every later release, so it is no more than a plugin needs: six
// functions, a schema, and the types that its own declarations have to name.

export { createEvent, type Emitter } from '../core/events.js';
export type { Text } from '../core/text.js';
export type { Action } from './actions.js';
export type { Additions } from './additions.js';
export type { Context, Options, Services } from './context.js';
export { emailAddress } from './email-address.js';
export { type Html, html } from './html.js';
export { definePlugin, type PluginFactory } from './manifest.js';
export { type PluginPage, type PluginStep, page, signInStep, type View } from './pages.js';
export type { PluginRequest } from './request.js';
export { type PluginRoute, route } from './routes.js';
