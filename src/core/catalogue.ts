import { parseAccept } from 'hono/utils/accept';
import { SetupError } from './errors.js';
import { didYouMean } from './options.js';
import { type Params, render, type Text } from './text.js';

/** An application's own wordings: by language, then by key. */
export type Messages = Readonly<Record<string, Readonly<Record<string, string>>>>;

export type Translate = (text: Text, params?: Params) => string;

interface Translator {
  readonly locale: string;
  readonly t: Translate;
}

/** Each is loaded when somebody first needs it. */
const translations = new Map([
  ['de', () => import('./locales/de.js')],
  ['fr', () => import('./locales/fr.js')],
  ['es', () => import('./locales/es.js')],
]);

export const builtInLocales = ['en', ...translations.keys()];

export interface Catalogue {
  readonly locales: readonly string[];
  /** The language on offer that serves this tag, such as `de` for `de-AT`. */
  match(tag: string | null | undefined): string | undefined;
  /** The best language on offer for an `Accept-Language` header. */
  negotiate(header: string | undefined): string | undefined;
  /** Speaks the language that serves this tag, or else the fallback language. */
  translator(tag: string | null | undefined): Promise<Translator>;
}

export function createCatalogue(options: { locale: string; messages: Messages }, texts: readonly Text[]): Catalogue {
  checkMessages(options.messages, texts);
  const own = new Map(Object.entries(options.messages).map(([tag, set]) => [tag, new Map(Object.entries(set))]));
  const locales = [...new Set([...builtInLocales, ...own.keys()])];
  const byLowerCase = new Map(locales.map((locale) => [locale.toLowerCase(), locale]));

  /** The languages on offer that serve a tag, closest first (RFC 4647 §3.4). */
  function serving(tag: string): string[] {
    const parts = tag.toLowerCase().split(/[-_]/, 4);
    return parts.flatMap((_, dropped) => byLowerCase.get(parts.slice(0, parts.length - dropped).join('-')) ?? []);
  }

  const [fallback] = serving(options.locale);
  if (!fallback) {
    throw new SetupError(`Option "locale": there are no texts in "${options.locale}". Add them under "messages".`);
  }

  async function open(locale: string): Promise<(text: Text) => string | undefined> {
    const builtIn = (await translations.get(locale)?.())?.wordings;
    return ({ key, formerKey = key, wordings, isBuiltIn }) =>
      own.get(locale)?.get(key) ??
      own.get(locale)?.get(formerKey) ??
      wordings[locale] ??
      (isBuiltIn ? builtIn?.[key] : undefined);
  }

  const match = (tag: string | null | undefined) => (tag ? serving(tag)[0] : undefined);

  return {
    locales,
    match,
    negotiate(header) {
      // Browsers send a few dozen characters; the cut bounds the work that a stranger can cause.
      const wishes = parseAccept(header?.slice(0, 256) ?? '').filter((wish) => wish.q > 0);
      return wishes.map((wish) => match(wish.type)).find(Boolean);
    },
    async translator(tag) {
      const locale = match(tag) ?? fallback;
      const chain = [...serving(locale), ...serving(fallback), 'en'];
      // English has every text, so no language after it is ever read.
      const languages = await Promise.all(chain.slice(0, chain.indexOf('en') + 1).map(open));
      const t: Translate = (text, params) => {
        const wording = languages.map((wordingOf) => wordingOf(text)).find(Boolean);
        return render(wording ?? text.wordings.en, { ...text.params, ...params }, locale, t);
      };
      return { locale, t };
    },
  };
}

function checkMessages(messages: Messages, texts: readonly Text[]): void {
  const keys = new Set(texts.map((text) => text.key));
  for (const [tag, wordings] of Object.entries(messages)) {
    try {
      Intl.getCanonicalLocales(tag);
    } catch {
      throw new SetupError(`Option "messages": "${tag}" is not a language tag, such as "it" or "pt-BR".`);
    }
    const unknown = Object.keys(wordings).find((key) => !keys.has(key) && !key.startsWith('app.'));
    if (unknown !== undefined) {
      const advice = didYouMean(unknown, [...keys]) || ' Keys of your own begin with "app.".';
      throw new SetupError(`Option "messages.${tag}": no text has the key "${unknown}".${advice}`);
    }
  }
}
