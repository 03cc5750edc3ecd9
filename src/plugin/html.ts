import { html as template } from 'hono/html';

declare const escaped: unique symbol;

/** Markup in which all text has been escaped. */
export interface Html {
  readonly [escaped]: true;
}

/** Text is escaped. A list is joined, and `false`, `null` and `undefined` give nothing. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** A template tag for markup: html`<p>${text}</p>`. Put quotes around an attribute's value. */
export const html = template as unknown as (strings: TemplateStringsArray, ...values: Content[]) => Html;
