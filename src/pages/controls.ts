import type { Text } from '../core/text.js';
import { stringify } from '../fields/convert.js';
import type { Field } from '../fields/field.js';
import type { Fields } from '../fields/fields.js';
import { mustBeGiven } from '../fields/validate.js';
import { readFieldValues } from '../http/input.js';
import type { Values } from '../users/user.js';
import type { Control } from './control.js';
import { changedIn } from './edits.js';
import type { View } from './page.js';
import { pageTexts as texts } from './texts.js';

/** HTML's autofill names, for fields that are usually called so. */
const autofill = new Map(
  Object.entries({
    name: 'name',
    fullname: 'name',
    firstname: 'given-name',
    givenname: 'given-name',
    lastname: 'family-name',
    familyname: 'family-name',
    nickname: 'nickname',
    phone: 'tel',
    company: 'organization',
    organization: 'organization',
    birthday: 'bday',
    website: 'url',
  }),
);

const longText = /^(bio|about|description|notes?)$/i;

function typeOf(field: Field, text: string, autocomplete: string | undefined): Control['type'] {
  const { type, format, choices, item } = field.input;
  if (field.hashed) return 'password';
  if (field.parse) return 'text';
  if (field.address || format === 'email') return 'email';
  if (choices) return 'select';
  // A box that is not ticked cannot be told from one that was never asked about, or from a default.
  if (type === 'boolean') return field.input.hasDefault && !text ? 'select' : 'checkbox';
  if (type === 'integer' || type === 'number') return 'number';
  // A date input would lose a time of day.
  if (type === 'time' || format === 'date') return text.includes('T') ? 'text' : 'date';
  if ((type === 'json' && !item) || text.includes('\n') || longText.test(field.name)) return 'textarea';
  return format === 'url' ? 'url' : autocomplete === 'tel' ? 'tel' : 'text';
}

/** The input for a field, showing `value`. */
export function controlFor({ t }: View, fields: Fields, field: Field, value?: unknown): Control {
  const text = stringify(field, value);
  const known = field.address ? 'email' : autofill.get(field.name.replaceAll('_', '').toLowerCase());
  const type = typeOf(field, text, known);
  const choices = field.input.choices?.map((choice) => ({ value: choice, label: choice })) ?? [
    { value: 'true', label: t(texts.yes) },
    { value: 'false', label: t(texts.no) },
  ];
  const isAmongChoices = !text || choices.some((choice) => choice.value === text);
  const control: Control = {
    name: field.param,
    label: t(field.label),
    type,
    value: text,
    required: mustBeGiven(field),
    // Password managers save the password under the one input that is marked as the user name.
    autocomplete:
      field === fields.logins[0]
        ? 'username'
        : field.hashed
          ? 'off'
          : (known ?? (field.login ? 'nickname' : undefined)),
    verbatim: field.unique,
    hint: field.input.item && t(texts.list_hint),
    // A value that is no longer among the choices stays until the person picks another.
    options: [{ value: '', label: '' }, ...choices, ...(isAmongChoices ? [] : [{ value: text, label: text }])],
  };
  return field === fields.password
    ? { ...control, autocomplete: 'new-password', hint: t(texts.password_hint, { min: fields.policy.minLength }) }
    : control;
}

/** The input for the visitor's login or address, with what they have typed so far, if that can be one. */
export function withLogin({ login }: View, control: Control): Control {
  const fits = control.type !== 'email' || login?.includes('@');
  return { ...control, takesLogin: true, value: fits ? login : undefined };
}

export function newPassword(view: View, fields: Fields): Control {
  return {
    ...controlFor(view, fields, fields.password),
    label: view.t(texts.new_password),
    required: true,
  };
}

export function knownPassword({ t }: View, name: string, label: Text): Control {
  return { name, label: t(label), type: 'password', required: true, autocomplete: 'current-password' };
}

/** What was entered for these fields. With `current`, only what the person has changed. */
export function enteredValues(view: View, fields: Fields, offered: readonly Field[], current?: Values): Values {
  const controls = offered.map((field) => controlFor(view, fields, field, current?.[field.name]));
  const changed = current && changedIn(view, controls);
  const entered = controls.flatMap(({ name, type }) => {
    const typed = type === 'textarea' ? view.value(name).replaceAll('\r\n', '\n') : view.value(name);
    const sent = Object.hasOwn(view.body.values, name);
    if (changed && !changed.has(name) && !(type === 'password' && typed)) return [];
    return sent ? [[name, typed]] : type === 'checkbox' ? [[name, 'false']] : [];
  });
  return readFieldValues(fields, { format: 'form', values: Object.fromEntries(entered) });
}

/** Of these fields, those that the form has sent or that a refusal has named. */
export function inQuestion(view: View, among: readonly Field[]): Field[] {
  return among.filter(({ param }) => view.problem?.fields?.[param] || Object.hasOwn(view.body.values, param));
}

/** What was typed into an input that takes a list. */
export const listIn = (view: View, name: string): string[] | undefined =>
  view.value(name).match(/[^\s,]+/g) ?? undefined;
