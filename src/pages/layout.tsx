import type { Text } from '../core/text.js';
import type { Child, Markup } from './markup.js';
import { destination, hrefOf } from './navigation.js';
import type { Link, Screen, View } from './page.js';
import { pageTexts as texts } from './texts.js';

export { Notice } from './notice.js';

export function Card({ title, children }: { title: string; children?: Child }) {
  return (
    <section class="card">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Otherwise({ view, children }: { view: View; children?: Child }) {
  return (
    <div class="otherwise">
      <p class="or">{view.t(texts.or)}</p>
      {children}
    </div>
  );
}

export const buttonTo = ({ t }: View, href: string, label: Text): Markup => (
  <a class="button" href={href}>
    {t(label)}
  </a>
);

export function ButtonLink({ view, link, variant }: { view: View; link: Link; variant?: 'quiet' }) {
  return (
    <a class={variant ? `button ${variant}` : 'button'} href={hrefOf(view, link)} data-login={link.asksForLogin && ''}>
      {view.t(link.label)}
    </a>
  );
}

/** The way on to where the visitor was going. */
export function Continue({ view }: { view: View }): Markup {
  return buttonTo(view, destination(view), texts.continue);
}

/** The end of a flow: what happened, and the way on. */
export function doneScreen(view: View, { title, lead }: { title: Screen['title']; lead: string }, next: Link): Screen {
  return { title, lead, icon: 'done', content: <ButtonLink view={view} link={next} /> };
}

/** Sends the browser on where a redirect would not do: after a form to another site, or from another site with a strict cookie. */
export function forwardScreen(view: View, title: Text, url: string): Screen {
  return { title, content: buttonTo(view, url, texts.continue), forwardTo: url };
}

/** In UTC, and marked so, since the server cannot know the reader's zone. The script makes it local. */
export function Time({ view, time }: { view: View; time: Date }) {
  const text = time.toLocaleString(view.locale, { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });
  return (
    <time datetime={time.toISOString()} data-local="">
      {text} UTC
    </time>
  );
}
