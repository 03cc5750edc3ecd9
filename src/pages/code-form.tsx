import type { MailKind } from '../core/mail-kinds.js';
import { defineTexts } from '../core/text.js';
import type { Field } from '../fields/field.js';
import type { Control } from './control.js';
import { Form } from './form.js';
import { buttonTo } from './layout.js';
import type { Markup } from './markup.js';
import { hrefOf } from './navigation.js';
import type { Link, View } from './page.js';
import { pageTexts } from './texts.js';

export const codeFormTexts = defineTexts('codes', {
  enter: 'Enter a code',
  new_code: 'Get a new code',
  label: 'Code',
  hint: 'Enter the eight digits from the message, or open its link.',
});

/** The page that takes a code in place of each kind of link. */
export const codeLink = (purpose: MailKind): Link => ({
  label: codeFormTexts.enter,
  path: `/ui/code/${purpose.replaceAll('_', '-')}`,
  asksForLogin: true,
});

export const codeControl = ({ t }: View): Control => ({
  name: 'code',
  label: t(codeFormTexts.label),
  hint: t(codeFormTexts.hint),
  type: 'text',
  required: true,
  autocomplete: 'one-time-code',
  isNumeric: true,
  verbatim: true,
  forgotten: true,
});

/** For a page that says that a message is on its way. Where it does not know the address, it leads to one that asks. */
export function codeForm(view: View, contact: Field, purpose: MailKind, address: unknown): Markup {
  const link = codeLink(purpose);
  if (typeof address !== 'string') return buttonTo(view, hrefOf(view, link), link.label);
  return (
    <Form
      view={view}
      action={link.path}
      hidden={{ [contact.param]: address }}
      controls={[{ ...codeControl(view), autofocus: true }]}
      submit={pageTexts.continue}
    />
  );
}
