import { writable } from '../../fields/access.js';
import { stringify } from '../../fields/convert.js';
import { redirect } from '../../http/message.js';
import { controlFor, enteredValues } from '../../pages/controls.js';
import { Form } from '../../pages/form.js';
import { Icon } from '../../pages/icons.js';
import { Card, Notice } from '../../pages/layout.js';
import { toAccount } from '../../pages/navigation.js';
import { type Page, page, type View } from '../../pages/page.js';
import type { Caller } from '../../sessions/session.js';
import { loginOf } from '../../users/record.js';
import type { Account } from './account.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

type AccountView = View & { caller: Caller };

export function accountPage({ fields, slots }: Context, account: Account): Page {
  const visible = fields.all.filter((field) => field.privacy !== 'secret');
  const editable = writable(fields, 'user', 'change').filter((field) => visible.includes(field));
  const fixed = visible.filter((field) => !editable.includes(field));

  function Profile({ view }: { view: AccountView }) {
    const {
      t,
      locale,
      caller: { record },
    } = view;
    const controls = editable.map((field) => controlFor(view, fields, field, record[field.name]));
    return (
      <Card title={t(texts.profile)}>
        <dl class="rows">
          {fixed
            .filter((field) => record[field.name] !== null)
            .map((field) => (
              <div>
                <dt>{t(field.label)}</dt>
                <dd>
                  {stringify(field, record[field.name])}
                  {field === fields.contact && record.confirmedAt && <span class="badge">{t(texts.confirmed)}</span>}
                </dd>
              </div>
            ))}
          <div>
            <dt>{t(texts.since)}</dt>
            <dd>{record.createdAt.toLocaleDateString(locale, { dateStyle: 'long', timeZone: 'UTC' })}</dd>
          </div>
        </dl>
        {controls.length > 0 && <Form view={view} action={toAccount.path} controls={controls} submit={texts.save} />}
      </Card>
    );
  }

  function Settings({ view }: { view: AccountView }) {
    const links = slots().accountLinks.filter((link) => link.when(view.caller));
    if (links.length === 0) return null;
    return (
      <Card title={view.t(texts.settings)}>
        <ul class="rows">
          {links.map(({ path, label, note }) => (
            <li>
              <a href={view.site.path(path)}>
                <span class="grow">
                  <strong>{view.t(label)}</strong>
                  {note && <span class="meta">{view.t(note)}</span>}
                </span>
                <Icon name="next" />
              </a>
            </li>
          ))}
        </ul>
      </Card>
    );
  }

  return page({
    path: toAccount.path,
    access: { guests: true },
    async show(view) {
      const { record } = view.caller;
      const cards = await Promise.all(slots().accountCards.map((card) => card.render(view)));
      return {
        title: texts.title,
        lead: record.guest ? view.t(texts.as_guest) : view.t(texts.signed_in_as, { login: loginOf(fields, record) }),
        wide: true,
        content: (
          <>
            {view.query.has('saved') && <Notice tone="good">{view.t(texts.saved)}</Notice>}
            <Profile view={view} />
            {cards}
            <Settings view={view} />
          </>
        ),
      };
    },
    async submit(view) {
      await account.update(view.caller, enteredValues(view, fields, editable, view.caller.record), view.client);
      return redirect(view.site.path(toAccount.path, { saved: '1' }));
    },
  });
}
