import { readText } from '../../core/input.js';
import { writable } from '../../fields/access.js';
import { redirect } from '../../http/message.js';
import { consolePage, More, Table, userPath } from '../../pages/console.js';
import { controlFor, enteredValues } from '../../pages/controls.js';
import { Filter, Form } from '../../pages/form.js';
import { Time } from '../../pages/layout.js';
import type { Page, View } from '../../pages/page.js';
import { loginOf, type UserRecord } from '../../users/record.js';
import { searchUsers } from '../../users/search.js';
import type { Admin } from './admin.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const listPath = '/ui/admin/users';
const addPath = '/ui/admin/new-user';

export function Badges({ view, record }: { view: View; record: UserRecord }) {
  const bad = [record.deletedAt && texts.deleted, record.disabledAt && texts.disabled];
  const plain = [record.guest ? texts.guest : !record.confirmedAt && texts.unconfirmed];
  return (
    <>
      {bad.map((text) => text && <span class="badge bad">{view.t(text)}</span>)}
      {plain.map((text) => text && <span class="badge plain">{view.t(text)}</span>)}
    </>
  );
}

export function listPages(context: Context, admin: Admin): Page[] {
  const { slots, fields } = context;
  const offered = writable(fields, 'admin', 'creation');

  return [
    consolePage(slots, {
      path: listPath,
      async show(view) {
        const search = view.value('search') && readText('search', view.value('search'));
        const { records, next } = await searchUsers(context, { search, after: view.value('after') || undefined });
        const rows = records.map((record) => [
          <>
            <a href={view.site.path(userPath(record.id))}>{loginOf(fields, record)}</a>
            <Badges view={view} record={record} />
          </>,
          record.roles.join(', '),
          <Time view={view} time={record.createdAt} />,
          record.currentSignInAt && <Time view={view} time={record.currentSignInAt} />,
        ]);
        return {
          title: texts.users,
          content: (
            <div class="card">
              <Filter
                view={view}
                action={listPath}
                submit={texts.search}
                controls={[{ name: 'search', label: view.t(texts.search_label), type: 'text', verbatim: true }]}
              >
                <a class="button" href={view.site.path(addPath)}>
                  {view.t(texts.add)}
                </a>
              </Filter>
              <Table
                view={view}
                label={texts.users}
                heads={[texts.user, texts.roles, texts.created, texts.last_sign_in]}
                rows={rows}
              />
              <More view={view} path={listPath} next={next} />
            </div>
          ),
        };
      },
    }),
    consolePage(slots, {
      path: addPath,
      show(view) {
        // The admin's own password manager must neither fill this in nor save it.
        const controls = offered.map((field) => ({
          ...controlFor(view, fields, field),
          autocomplete: field.hashed ? 'new-password' : 'off',
        }));
        return {
          title: texts.add,
          lead: view.t(texts.add_lead),
          content: (
            <div class="card">
              <Form view={view} action={addPath} controls={controls} submit={texts.add} />
            </div>
          ),
        };
      },
      submit: async (view) =>
        redirect(view.site.path(userPath((await admin.add(enteredValues(view, fields, offered), {}, view)).id))),
    }),
  ];
}
