import type { GuardRules } from '../access/rules.js';
import type { Translate } from '../core/catalogue.js';
import type { Cipher } from '../core/cipher.js';
import type { Client } from '../core/client.js';
import type { Problem } from '../core/errors.js';
import type { MailKind } from '../core/mail-kinds.js';
import type { Site } from '../core/site.js';
import type { Text } from '../core/text.js';
import type { Reply } from '../http/message.js';
import type { Admitted, ParamsOf, RouteRequest } from '../http/request.js';
import type { Caller } from '../sessions/session.js';
import type { UserRecord } from '../users/record.js';
import type { PageCaptcha } from './captcha-widget.js';
import type { Draft } from './drafts.js';
import type { IconName } from './icons.js';
import type { Child } from './markup.js';
import type { SentForm } from './sent-form.js';
import type { Theme } from './theme.js';

/** A request for a page, with what rendering it needs. */
export interface View<Params = RouteRequest['params']> extends RouteRequest<Params> {
  readonly site: Site;
  readonly theme: Theme;
  readonly captcha: PageCaptcha | undefined;
  readonly t: Translate;
  readonly locale: string;
  readonly query: URLSearchParams;
  /** Why the form that was just sent was refused. */
  readonly problem?: Problem;
  readonly cipher: Cipher;
  /** What the form that was just sent says of itself. */
  readonly form: SentForm | undefined;
  /** The id of the user whom its forms are for, where that is not the caller. */
  readonly shownTo?: string;
  /** What was typed before a detour through a sign-in. */
  readonly draft: Draft | undefined;
  /** The login or email address that the visitor has typed, on this page or an earlier one. */
  readonly login: string | undefined;
  /** Who is signed in, also on a page that is open to all. */
  signedIn(): Promise<Caller | undefined>;
  /** Redirects to a path under `baseUrl`, whose page says this once. */
  done(text: Text, path: string, query?: Record<string, string>): Reply;
  /** A value from the form that was sent, or else from the query; empty if there is none. */
  value(name: string): string;
}

/** What a page shows inside the layout. */
export interface Screen {
  title: Text | string;
  icon?: IconName;
  lead?: string;
  content?: Child;
  /** Links under the card. */
  links?: readonly Link[];
  /** Lays `content` out as a column of cards, for a signed-in user. */
  wide?: boolean;
  /** The console's navigation. With it, the page is wider still. */
  tabs?: readonly Link[];
  /** The account's navigation, beside the content, and the path of the section that this page belongs to. */
  sections?: { links: readonly (Link & { icon: IconName })[]; current: string };
  /** The request's session has just ended, so there is nothing to sign out of. */
  signedOut?: boolean;
  /** The form that leads to it had nothing left to do, so its answer is not remembered. */
  changedNothing?: boolean;
  /** Where the browser goes on to by itself. */
  forwardTo?: string;
}

export interface Link {
  label: Text;
  /** Under `baseUrl`. `returnTo` is carried along. */
  path: string;
  /** The page that it leads to asks for a login, and gets the one that has been typed. */
  asksForLogin?: boolean;
}

/** Mails a new link in the place of one that has expired, to where that one went. */
export interface LinkRenewal {
  isPossible(token: string): Promise<boolean>;
  /** `false` if the limit on mail held it back. @throws `token_invalid` */
  send(token: string, client: Client): Promise<boolean>;
}

export type Render<Path extends string, Access> = (
  view: View<ParamsOf<Path>> & Admitted<Access>,
) => Screen | Reply | Promise<Screen | Reply>;

interface PageDeclaration<Path extends string, Access extends GuardRules | undefined> {
  path: Path;
  access?: Access;
  /** Answers GET, and so changes nothing, but where a provider sends a browser back. It is called again, with `problem`, if `submit` is refused. */
  show?: Render<Path, Access>;
  submit?: Render<Path, Access>;
  /** `submit` uses its link up even if it then refuses, so there is no form to show again. */
  spends?: true;
  /** `submit` may demand a CAPTCHA. Every form that posts to it shows the widget, and `view.client` has the response. */
  takesCaptcha?: true;
  /** Sending its form twice does no harm and anybody can send it, so its answer is not remembered. */
  isRepeatable?: true;
  /** Whom its form acts on, where that is not who is signed in. Its view names them in `shownTo`. */
  whose?(view: View): Promise<UserRecord | undefined>;
  /** The kind of mailed link that opens it. The visitor goes on to where they were going when they asked for that. */
  mailed?: MailKind;
  /** It is one step of a sign-in. Once that is over, somebody who is signed in is sent onward. */
  isStep?: true;
  /** Where to turn when the page's mailed link no longer works. */
  renew?: readonly Link[];
  /** Lets an expired link be replaced in one press. `submit` begins with `submitRenewal`. */
  renewal?: LinkRenewal;
  /** For a page that applications and providers send browsers to, and that so belongs in the OpenAPI document. */
  described?: { name: string; summary: string };
  /** Another site may post these values to it. The browser is sent on to `show` with them, and only then brings its cookies. */
  forwardedFromPost?: readonly string[];
  /**
   * It redirects to a site that is not among `origins`. Browsers hold every redirect after a form to `form-action`, so
   * this page, and those whose `returnTo` it is, go without that.
   */
  leavesSite?: true;
  /** What to tell a user who may not see it, and what in place of that while there is no admin. */
  forbidden?: { usually: Text; withoutAdmin: Text };
}

export type Page = Omit<PageDeclaration<string, undefined>, 'access'> & { access?: GuardRules };

export function page<const Path extends string, const Access extends GuardRules | undefined = undefined>(
  declaration: PageDeclaration<Path, Access>,
): Page {
  return declaration as Page;
}

/** A page's path with this request's parameters in it. */
export function pathTo(path: string, { params }: View): string {
  return path.replace(/:(\w+)/g, (_, name) => encodeURIComponent(params[name] ?? ''));
}
