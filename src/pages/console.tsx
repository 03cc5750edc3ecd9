import type { Child } from 'hono/jsx';
import { defineTexts, type Text } from '../core/text.js';
import { redirect } from '../http/message.js';
import type { Admitted } from '../http/request.js';
import { type Page, page, type Screen, type Slots, type View } from './page.js';

export const consoleTexts = defineTexts('console', {
  title: 'Admin',
  forbidden:
    'This is for admins, and there is none by default. Whoever runs this server makes the first with: doorward users grant EMAIL admin',
  more: 'Next page',
  nothing: 'There is nothing here.',
});

export const adminOnly = { role: 'admin' } as const;

export type AdminView = View & Admitted<typeof adminOnly>;

export const userPath = (id: string) => `/ui/admin/users/${encodeURIComponent(id)}`;

type Render = (view: AdminView) => ReturnType<NonNullable<Page['show']>>;

/** A page of the admin console, under its navigation. */
export function consolePage(
  { adminTabs }: Slots,
  { path, show, submit }: { path: string; show?: Render; submit?: Render },
): Page {
  const framed = (render: Render | undefined) =>
    render &&
    (async (view: AdminView) => {
      const result = await render(view);
      return 'status' in result
        ? result
        : ({ wide: true, tabs: adminTabs.toSorted((a, b) => a.order - b.order), ...result } satisfies Screen);
    });
  return page({
    path,
    access: adminOnly,
    forbidden: consoleTexts.forbidden,
    show: framed(show),
    submit: framed(submit),
  });
}

/** A button's target: it does something to the user in its path, and goes back to their page. */
export function userAction(
  slots: Slots,
  path: string,
  act: (view: AdminView, userId: string) => Promise<unknown>,
): Page {
  return consolePage(slots, {
    path: `/ui/admin/users/:id/${path}`,
    async submit(view) {
      await act(view, view.params.id as string);
      return redirect(view.site.path(userPath(view.params.id as string)));
    },
  });
}

export function Table({
  view,
  label,
  heads,
  rows,
}: {
  view: View;
  label: Text;
  heads: readonly Text[];
  rows: readonly Child[][];
}) {
  if (rows.length === 0) return <p class="meta">{view.t(consoleTexts.nothing)}</p>;
  return (
    <section class="scroll" tabindex={0} aria-label={view.t(label)}>
      <table>
        <thead>
          <tr>
            {heads.map((head) => (
              <th scope="col">{view.t(head)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells) => (
            <tr>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

/** The link to a list's next page, with its filters kept. */
export function More({ view, path, next }: { view: View; path: string; next: string | null }) {
  if (!next) return null;
  return (
    <a class="button quiet" href={view.site.path(path, { ...Object.fromEntries(view.query), after: next })}>
      {view.t(consoleTexts.more)}
    </a>
  );
}
