import { defineTexts, type Text } from '../core/text.js';
import { redirect } from '../http/message.js';
import type { Admitted, ParamsOf } from '../http/request.js';
import { confirmScreen, type Question } from './confirm.js';
import { leaveJourney } from './journey.js';
import type { Child } from './markup.js';
import { type Page, page, pathTo, type Render, type Screen, type View } from './page.js';
import type { Slots } from './slots.js';

export const consoleTexts = defineTexts('console', {
  title: 'Admin',
  forbidden:
    'This is for admins, and there is none by default. Whoever runs this server makes the first with: doorward users grant EMAIL admin',
  admins_only: 'This is for admins. Your account is not one.',
  more: 'Next page',
  nothing: 'There is nothing here.',
});

/** Every admin route and page has this very object as its `access`, which is how the option `admin` reaches them all. */
export const adminOnly = { role: 'admin' } as const;

export type AdminView = View & Admitted<typeof adminOnly>;

export const userPath = (id: string) => `/ui/admin/users/${encodeURIComponent(id)}`;

type AdminRender<Path extends string> = Render<Path, typeof adminOnly>;

/** A page of the admin console, under its navigation. */
export function consolePage<const Path extends string>(
  slots: () => Slots,
  { path, show, submit }: { path: Path; show?: AdminRender<Path>; submit?: AdminRender<Path> },
): Page {
  const framed = (render: AdminRender<Path> | undefined): AdminRender<Path> | undefined =>
    render &&
    (async (view) => {
      leaveJourney();
      const result = await render(view);
      return 'status' in result ? result : ({ wide: true, tabs: slots().adminTabs, ...result } satisfies Screen);
    });
  return page({
    path,
    access: adminOnly,
    forbidden: { usually: consoleTexts.admins_only, withoutAdmin: consoleTexts.forbidden },
    show: framed(show),
    submit: framed(submit),
  });
}

type ActionView<Path extends string> = AdminView & { params: ParamsOf<`/${Path}`> };

interface Telling<Path extends string> {
  /** What the user's page says afterwards. */
  done?: Text;
  /** For what destroys: a GET asks this first. */
  ask?(view: ActionView<Path>, userId: string): Promise<Omit<Question, 'action' | 'back'>>;
}

/** A button's target: it does something to the user in its path, and goes back to their page. */
export function userAction<const Path extends string>(
  slots: () => Slots,
  path: Path,
  act: (view: ActionView<Path>, userId: string) => Promise<unknown>,
  { done, ask }: Telling<Path> = {},
): Page {
  const whole = `/ui/admin/users/:id/${path}` as '/ui/admin/users/:id';
  return consolePage(slots, {
    path: whole,
    show:
      ask &&
      (async (view) => {
        const question = await ask(view as ActionView<Path>, view.params.id);
        return confirmScreen(view, { ...question, action: pathTo(whole, view), back: userPath(view.params.id) });
      }),
    async submit(view) {
      await act(view as ActionView<Path>, view.params.id);
      const back = userPath(view.params.id);
      return done ? view.done(done, back) : redirect(view.site.path(back));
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
