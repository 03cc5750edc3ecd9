import type { ErrorKind } from '../core/errors.js';
import { renameKeys } from '../core/json.js';
import type { MailTemplate } from '../core/mail-kinds.js';
import type { Text } from '../core/text.js';
import type { PluginManifest } from './manifest.js';

const mapValues = <From, To>(record: Readonly<Record<string, From>> = {}, map: (value: From, key: string) => To) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));

/** A manifest's texts, errors, mails and audit entries in the forms that the core knows, by their short names. */
export function kindsOf({ name, texts, errors, mails, audit }: PluginManifest) {
  const all: Text[] = [];
  function text(key: string, en: string): Text {
    const made = { key: `${name}.${key}`, wordings: { en } };
    all.push(made);
    return made;
  }

  return {
    texts: mapValues(texts, (en, key) => text(key, en)),
    errors: mapValues(
      errors,
      ({ status, title, detail }, key): ErrorKind => ({
        status,
        title: text(`error.${key}.title`, title),
        detail: text(`error.${key}.detail`, detail),
      }),
    ),
    mails: mapValues(
      mails,
      ({ subject, body, link }, key): MailTemplate => ({
        kind: `${name}.${key}`,
        subject: text(`mail.${key}.subject`, subject),
        body: text(`mail.${key}.body`, body),
        action: link && { label: text(`mail.${key}.link`, link.label), page: link.path, fixed: true },
      }),
    ),
    audit: mapValues(audit, (en, key) => text(`audit.${key}`, en)),
    /** Every text among them, for `messages` to reword. */
    allTexts: all,
  };
}

export type Kinds = ReturnType<typeof kindsOf>;

/** One sort of kind of all the plugins, under the full names. */
export function kindsByName<Sort extends 'errors' | 'mails' | 'audit'>(
  plugins: readonly { manifest: PluginManifest; kinds: Kinds }[],
  sort: Sort,
): Kinds[Sort] {
  return Object.assign(
    {},
    ...plugins.map(({ manifest, kinds }) => renameKeys<unknown>(kinds[sort], (key) => `${manifest.name}.${key}`)),
  );
}
