import { digest, newStamp } from '../core/tokens.js';
import type { Body } from '../http/body.js';

/** What a form carries in two hidden inputs. A form of the application's own has neither, and skips the checks that rest on them. */
export interface SentForm {
  /** New each time that a form is shown. */
  readonly id: string;
  /** Whom it was shown to; empty for a visitor who was not signed in. */
  readonly userId: string;
  /** The fingerprint of what each input showed. Passwords and codes are not among them. */
  readonly shown: ReadonlyMap<string, string>;
}

const idInput = 'doorward:form';
const shownInput = 'doorward:shown';
const inputsAtMost = 1000;

const newId = () => newStamp() + newStamp();

/** Browsers send line breaks as CR LF, and drop the spaces around an email address. */
export const fingerprint = (text: string) => digest(text.replace(/\r\n?/g, '\n').trim()).slice(0, 12);

/** The hidden inputs of a form that shows these texts. */
export function identifyForm(userId: string | undefined, shown: readonly [name: string, text: string][]) {
  return {
    [idInput]: `${newId()}:${userId ?? ''}`,
    [shownInput]: String(new URLSearchParams(shown.map(([name, text]): [string, string] => [name, fingerprint(text)]))),
  };
}

/** Takes those inputs out of a body, so that no page or plugin meets them. */
export function readSentForm(body: Body): { body: Body; form: SentForm | undefined } {
  const { [idInput]: identity, [shownInput]: shown, ...values } = body.values;
  const [, id, userId = ''] = (typeof identity === 'string' && /^([\w-]{32}):(.*)$/s.exec(identity)) || [];
  const inputs = [...new URLSearchParams(typeof shown === 'string' ? shown : '')].slice(0, inputsAtMost);
  const form = id ? { id, userId, shown: new Map(inputs) } : undefined;
  return { body: { ...body, values }, form };
}

/** For a page that is shown a second time, whose forms would otherwise count as sent already. */
export const withNewFormIds = (html: string): string =>
  html.replace(new RegExp(`(?<=<input type="hidden" name="${idInput}" value=")[\\w-]{32}`, 'g'), newId);
