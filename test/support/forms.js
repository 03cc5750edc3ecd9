import { expect } from 'vitest';
import { createVisitor } from './visitor.js';

const entities = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" };
const decode = (html) => html.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => entities[name]);
const attribute = (tag, name) => new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1];

/** What a person reads on a page. */
export const textOf = ({ text }) =>
  decode(/<main>.*<\/main>/s.exec(text)[0].replace(/<[^>]*>/g, ' ')).replace(/\s+/g, ' ');

/** Where the link with these words leads. */
export function linkOn(page, label) {
  const found = page.text.match(/<a .*?<\/a>/gs).find((link) => link.includes(`>${label}<`));
  expect(found, `a link "${label}" on: ${textOf(page)}`).toBeDefined();
  return new URL(decode(attribute(found, 'href')), page.url).href;
}

/** The form with this button, as a browser would send it if nobody touched it. */
export function formOn(page, button) {
  const form = page.text.match(/<form .*?<\/form>/gs)?.findLast((each) => each.includes(`>${button}</button>`));
  expect(form, `a button "${button}" on: ${textOf(page)}`).toBeDefined();
  const values = {};
  for (const [tag] of form.matchAll(/<input [^>]*>|<select .*?<\/select>|<textarea .*?<\/textarea>/gs)) {
    const name = attribute(tag, 'name');
    if (!name || (attribute(tag, 'type') === 'checkbox' && !tag.includes(' checked'))) continue;
    const chosen = /<option [^>]* selected/.exec(tag)?.[0] ?? tag;
    values[name] = decode(/^<textarea[^>]*>\n(.*)</s.exec(tag)?.[1] ?? attribute(chosen, 'value') ?? '');
  }
  return { url: new URL(decode(attribute(form, 'action')), page.url).href, values };
}

/** A visitor who fills in the pages' own forms. `undefined` unticks a box. After a form, they stop short of `until`. */
export function createPerson({ origin, until }) {
  const visitor = createVisitor(`${origin}/auth`);
  const bodyOf = (values) => Object.entries(values).filter(([, value]) => value !== undefined);
  const person = {
    ...visitor,
    click: (page, label) => visitor.open(linkOn(page, label)),
    send(page, button, typed) {
      const { url, values } = formOn(page, button);
      return visitor.submit(url, bodyOf({ ...values, ...typed }), until);
    },
    /** Sends a form twice, and drops the first answer with its cookies, as a browser does on a double click. */
    async sendTwice(page, button, typed, { isAtOnce = false } = {}) {
      const twin = createPerson({ origin });
      for (const pair of visitor.cookies) twin.cookies.set(...pair);
      const { url, values } = formOn(page, button);
      const first = twin.request('POST', url, new URLSearchParams(bodyOf({ ...values, ...typed })));
      if (!isAtOnce) await first;
      return (await Promise.all([person.send(page, button, typed), first]))[0];
    },
    signIn: async ({ email, password }, more) =>
      person.send(await visitor.open('/ui/sign-in?again=1'), 'Sign in', { login: email, password, ...more }),
  };
  return person;
}
