import { z } from 'zod';
import { readRules } from '../access/rules.js';
import type { SignInStep } from '../accounts/sign-in-steps.js';
import { SetupError } from '../core/errors.js';
import { callable, group, readOptions } from '../core/options.js';
import { type Text, toText } from '../core/text.js';
import type { Core } from '../features/services.js';
import { valuesFor } from '../http/input.js';
import { redirect } from '../http/message.js';
import { Form } from '../pages/form.js';
import { ButtonLink, Card } from '../pages/layout.js';
import type { Child } from '../pages/markup.js';
import { destination, onward, stepPath, toAccount, toSignIn } from '../pages/navigation.js';
import { type Page, pathTo, type View } from '../pages/page.js';
import type { Slots } from '../pages/slots.js';
import type { UserRecord } from '../users/record.js';
import { inputFrom, partsOf } from './actions.js';
import type { Additions } from './additions.js';
import type { Html } from './html.js';
import type { PluginPage, PluginScreen, PluginStep, View as PluginView } from './pages.js';
import {
  noInput,
  objectSchema,
  type PluginRequest,
  pathSchema,
  readPluginInput,
  requestOf,
  rulesOf,
} from './request.js';

const asHtml = (element: Child) => element as unknown as Html;

/** `here` is where a form posts by default. */
function viewOf({ users }: Core, view: View, record: UserRecord | undefined, here: string) {
  const say = (text: Text | string) => view.t(toText(text));
  const own: Omit<PluginView, keyof PluginRequest> = {
    t: view.t,
    link: ({ label, path }) => asHtml(<ButtonLink view={view} link={{ label: toText(label), path }} variant="quiet" />),
    form({ submit, controls = [], hidden, path = here }) {
      const isHere = path === here;
      const inputs = controls.map(({ label, hint, required = true, ...control }) => ({
        ...control,
        required,
        label: say(label),
        hint: hint && say(hint),
      }));
      return asHtml(
        <Form
          view={isHere ? view : { ...view, problem: undefined }}
          action={path}
          controls={inputs}
          hidden={hidden}
          submit={toText(submit)}
          variant={isHere ? undefined : 'quiet'}
        />,
      );
    },
  };
  return Object.freeze({
    ...requestOf(users, view.client, record && { record, impersonator: view.caller?.impersonator }),
    ...own,
    params: { ...view.params },
  }) as PluginView & { params: object };
}

function screenOf({ t }: View, { title, lead, content }: PluginScreen) {
  return {
    title: t(toText(title)),
    lead: lead && t(toText(lead)),
    content: content && <div class="stack">{content as Child}</div>,
  };
}

const pageSchema = group({
  path: pathSchema.startsWith('/ui/', { error: 'a page lies under "/ui/"' }),
  access: z.unknown().optional(),
  show: callable().optional(),
  action: z.unknown().optional(),
  next: pathSchema.optional(),
});

export function toPage(made: PluginPage, core: Core): Page {
  const { declaration } = made;
  if (!declaration) throw new SetupError('Each of "pages" has to be made by page().');
  readOptions(pageSchema, declaration, 'page key');
  const { fields, roles, authorize } = core;
  const { path, show, action, next } = declaration;
  const what = `the page "${path}"`;
  const access = rulesOf(declaration.access, what);
  if (access) readRules(access, roles, {});
  const parts = action && partsOf(action, what);
  if (parts && !access && parts.access !== 'anyone')
    throw new SetupError(`Anyone may see ${what}, but its action needs a user. Give it "access": {}.`);

  return {
    path,
    access,
    show:
      show &&
      (async (view) => {
        if (parts?.reauthenticate && view.caller) await authorize.form('reauthenticatedPluginAction', view.caller);
        const shown = viewOf(core, view, view.caller?.record, pathTo(path, view));
        return { ...screenOf(view, await show(shown)), links: [view.caller ? toAccount : toSignIn] };
      }),
    submit:
      parts &&
      (async (view) => {
        const { returnTo: _returnTo, ...input } = inputFrom(parts, view, fields);
        await parts.perform(view.caller, input, view.client);
        return redirect(next ? onward(view, pathTo(next, view)) : destination(view));
      }),
  };
}

/** After the built-in cards, and before the recent activity. */
const cardOrder = 70;

export function toCard(card: NonNullable<Additions['accountCard']>, core: Core): Slots['accountCards'][number] {
  return {
    order: cardOrder,
    async render(view) {
      const shown = await card(viewOf(core, { ...view, problem: undefined }, view.caller.record, ''));
      if (!shown) return null;
      const { title, lead, content } = screenOf(view, shown);
      return (
        <Card title={title}>
          {lead && <p class="meta spaced">{lead}</p>}
          {content}
        </Card>
      );
    },
  };
}

const stepSchema = group({ isDue: callable(), show: callable(), input: objectSchema.optional(), submit: callable() });

export function toStep(
  name: string,
  made: PluginStep,
  core: Core,
): { step: SignInStep; screen: Slots['stepScreens'][number] } {
  const { declaration } = made;
  if (!declaration) throw new SetupError('"signInStep" has to be made by signInStep().');
  readOptions(stepSchema, declaration, 'step key');
  const { users } = core;
  const { isDue, show, input = noInput, submit } = declaration;
  return {
    step: {
      name,
      // Only a plain no lets the user past.
      isDue: async (record) => (await isDue(users.user(record))) !== false,
      submit: async (answer, { record, actor, updateUser }) =>
        submit(
          { ...(requestOf(users, actor, { record }) as PluginRequest), updateUser },
          readPluginInput(input, valuesFor(input, answer)),
        ),
    },
    screen: {
      name,
      render: async (view, record) => screenOf(view, await show(viewOf(core, view, record, stepPath))),
    },
  };
}
