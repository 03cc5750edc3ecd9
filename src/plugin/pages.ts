import type { z } from 'zod';
import type { Text } from '../core/text.js';
import type { ParamsOf } from '../http/request.js';
import type { Control } from '../pages/form.js';
import type { User, Values } from '../users/user.js';
import type { Action } from './actions.js';
import type { Content, Html } from './html.js';
import type { Access, OutputOf, PluginRequest } from './request.js';

/** One input of a form. */
export interface PluginControl {
  name: string;
  label: Text | string;
  type: Exclude<Control['type'], 'select'>;
  /** Default: `true`. It only words the label; the schema decides. */
  required?: boolean;
  hint?: Text | string;
  /** What it shows until something has been typed. */
  value?: string;
  autocomplete?: string;
}

/** A request for a page, with what rendering it needs. */
export interface View<Who = Record<never, never>> extends PluginRequest<Who> {
  /** A text in the visitor's language, with its `{placeholders}` filled. */
  t(text: Text, params?: Readonly<Record<string, string | number>>): string;
  /** A link that looks like a button, to a path under `baseUrl`. */
  link(link: { label: Text | string; path: string }): Html;
  /** A form that shows its own refusal, each fault beside its input. It posts to `path`; by default, to the page that it is on. */
  form(form: {
    submit: Text | string;
    controls?: readonly PluginControl[];
    hidden?: Readonly<Record<string, string>>;
    path?: string;
  }): Html;
}

/** What a page or a card shows. Strings are text, and are escaped. */
export interface PluginScreen {
  title: Text | string;
  /** A sentence under the title. */
  lead?: Text | string;
  content?: Content;
}

export type Show<Shown> = (view: Shown) => PluginScreen | Promise<PluginScreen>;

interface PageDeclaration<Path extends string = string, Who = Access> {
  /** Under `/ui/`, with `:name` for a parameter. */
  path: Path;
  /** Who may see it. A visitor who has to sign in is sent to do so, and brought back. */
  access: Who;
  /** Answers GET, and so changes nothing. It is called again if the action is refused. */
  show?: Show<View<Who> & { readonly params: ParamsOf<Path> }>;
  /** What a form that is posted here does. The form's values and the path's parameters are its input. */
  action?: Action;
  /** Where to go after that, under `baseUrl`. Default: `returnTo` or else the account page. */
  next?: string;
}

/** A page of a plugin. */
export interface PluginPage {
  /** @internal */
  readonly declaration: PageDeclaration;
  /** Never set. */
  readonly isPage?: true;
}

/** A page in Doorward's layout, language and content security policy. Its forms are protected against CSRF. */
export function page<const Path extends string, const Who extends Access>(
  declaration: PageDeclaration<Path, Who>,
): PluginPage {
  return { declaration: declaration as PageDeclaration };
}

interface StepDeclaration<Schema = z.ZodObject | undefined> {
  /** Whether this user has to take the step before they are signed in. */
  isDue(user: User): boolean | Promise<boolean>;
  /** The step's page. Its form is the answer. */
  show: Show<View>;
  /** The answer. */
  input?: Schema;
  /** Takes the answer, or throws to ask again. Change the user by `updateUser`, since any other new password ends the sign-in. */
  submit: (request: PluginRequest & { updateUser(changes: Values): Promise<void> }, input: OutputOf<Schema>) => unknown;
}

/** A plugin's step in a sign-in. */
export interface PluginStep {
  /** @internal */
  readonly declaration: StepDeclaration;
  /** Never set. */
  readonly isStep?: true;
}

/** Asks for something after the second factor. Doorward goes on with the sign-in once `submit` has returned. */
export function signInStep<Schema extends z.ZodObject | undefined = undefined>(
  declaration: StepDeclaration<Schema>,
): PluginStep {
  return { declaration: declaration as StepDeclaration };
}
