import {
  type Additions,
  type Context,
  createEvent,
  html,
  type Options,
  type PluginRequest,
  page,
  route,
  signInStep,
  type View,
} from 'doorward/plugin';
import { z } from 'zod';
import type { terms } from './index.js';

/** It names the version that was read, so that nobody accepts one that came out while their page was open. */
const acceptance = z.object({ version: z.string() });

export function setup(context: Context<typeof terms>, { version, url }: Options<typeof terms>) {
  const { collections, texts, mail, audit, action, error, now } = context;
  const onAccepted = createEvent<{ userId: string; version: string }>();

  const accepted = async (userId: string) => (await collections.acceptances.count({ userId, version })) > 0;

  async function record(request: PluginRequest, input: z.output<typeof acceptance>): Promise<void> {
    const { user } = request;
    if (input.version !== version) throw error('outdated', { version });
    // A second click finds the unique index in its way, and sends no second mail.
    if (!(await collections.acceptances.insert({ userId: user.id, version, acceptedAt: new Date(now()) }))) return;
    await audit?.record('accepted', user.id, request, { version });
    await mail?.send('accepted', user, { version });
    await onAccepted.emit({ userId: user.id, version });
  }

  const accept = action({ access: {}, input: acceptance, run: record });

  const readLink = (view: View) => html`<p><a href="${url}">${view.t(texts.read)}</a></p>`;
  const ask = (view: View) => ({
    title: texts.title,
    lead: view.t(texts.ask, { version }),
    content: [readLink(view), view.form({ hidden: { version }, submit: texts.accept })],
  });

  return {
    calls: { accepted, accept },
    events: { accepted: onAccepted },

    routes: [
      route({
        method: 'GET',
        path: '/terms',
        summary: 'Say which terms are in force',
        access: 'anyone',
        answer: z.object({ version: z.string(), url: z.string() }),
        handle: () => ({ version, url }),
      }),
      route({ method: 'POST', path: '/terms/accept', summary: 'Accept the terms', action: accept }),
    ],

    pages: [
      page({
        path: '/ui/terms',
        access: {},
        action: accept,
        show: async (view) =>
          (await accepted(view.user.id))
            ? { title: texts.title, lead: view.t(texts.accepted, { version }), content: readLink(view) }
            : ask(view),
      }),
    ],

    accountCard: async (view) => ({
      title: texts.title,
      lead: view.t((await accepted(view.user.id)) ? texts.accepted : texts.pending, { version }),
      content: view.link({ label: texts.review, path: '/ui/terms' }),
    }),

    signInStep: signInStep({
      isDue: async (user) => !user.guest && !(await accepted(user.id)),
      show: ask,
      input: acceptance,
      submit: record,
    }),
  } satisfies Additions;
}
