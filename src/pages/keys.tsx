// What the pages of users' keys, client keys and tenants' keys share.
import type { BaseKey } from '../accounts/keys.js';
import { AuthError } from '../core/errors.js';
import { fill } from '../core/text.js';
import type { Question } from './confirm.js';
import { listIn } from './controls.js';
import { Ask, type Control } from './form.js';
import { Icon } from './icons.js';
import { ButtonLink, Time } from './layout.js';
import type { Child, Markup } from './markup.js';
import type { Link, View } from './page.js';
import { Secret } from './secret.js';
import { pageTexts, keyTexts as texts } from './texts.js';

interface KeyListProps<Key> {
  view: View;
  keys: readonly Key[];
  /** The path below which each key has its page for revoking. */
  under: string;
  /** What a key may do. */
  rightsOf(key: Key): Child;
  mayRevoke?(key: Key): boolean;
}

export function KeyList<Key extends BaseKey & { signing?: boolean }>(props: KeyListProps<Key>): Markup | null {
  const { view, keys, under, rightsOf, mayRevoke = () => true } = props;
  const { t } = view;

  function rowOf(key: Key) {
    const { id, name, start, signing, lastUsedAt, expiresAt } = key;
    return (
      <li class="wraps">
        <Icon name="key" />
        <span class="grow" id={`key-${id}`}>
          <strong>
            {name}
            {signing && <span class="badge">{t(texts.signing_badge)}</span>}
          </strong>
          <span class="meta">
            <code>{signing ? id : `${start}…`}</code> · {rightsOf(key)}
          </span>
          <span class="meta">
            {lastUsedAt ? (
              <>
                {t(pageTexts.last_used)} <Time view={view} time={lastUsedAt} />
              </>
            ) : (
              t(texts.never_used)
            )}
            {expiresAt && (
              <>
                {' '}
                · {t(texts.expires)} <Time view={view} time={expiresAt} />
              </>
            )}
          </span>
        </span>
        {mayRevoke(key) && <Ask view={view} path={`${under}/${id}/revoke`} label={texts.revoke} about={`key-${id}`} />}
      </li>
    );
  }
  return keys.length > 0 ? <ul class="rows">{keys.map(rowOf)}</ul> : null;
}

export function ShownOnce({
  view,
  made: { apiKey, key },
  back,
}: {
  view: View;
  made: { apiKey: BaseKey; key: string };
  back: Link;
}) {
  return (
    <>
      <Secret view={view} lines={[key]} file={apiKey.name} />
      <p class="meta spaced">
        {view.t(texts.id)} <code>{apiKey.id}</code>
      </p>
      <ButtonLink view={view} link={back} />
    </>
  );
}

/** What is asked before one of these keys is revoked. */
export function revocationOf(keys: readonly BaseKey[], id: string): Omit<Question, 'action' | 'back'> {
  const { name } = keys.find((key) => key.id === id) ?? {};
  if (name === undefined) throw new AuthError('not_found', { detail: texts.gone });
  const consequences = [texts.revoke_stops, pageTexts.cannot_undo];
  return { title: fill(texts.revoke_title, { name }), consequences, button: texts.revoke };
}

/** The inputs of a new key. `own` stand after its name. */
export function keyControls({ t }: View, own: readonly Control[]): Control[] {
  const lifetimes = [30, 90, 365].map((days) => ({
    value: `${days}d`,
    label: t(texts.lifetime, { ttl: { duration: days * 86_400_000 } }),
  }));
  return [
    { name: 'name', label: t(texts.name), type: 'text', required: true, autocomplete: 'off' },
    ...own,
    { name: 'ips', label: t(texts.ips), type: 'text', hint: t(pageTexts.list_hint), verbatim: true, advanced: true },
    {
      name: 'ttl',
      label: t(texts.expires),
      type: 'select',
      required: true,
      value: '90d',
      options: [...lifetimes, { value: '', label: t(texts.never) }],
    },
  ];
}

/** The values of `keyControls`, but for `own`. */
export const enteredKey = (view: View) => ({
  name: view.value('name').trim(),
  ips: listIn(view, 'ips'),
  ttl: view.value('ttl') || undefined,
});
