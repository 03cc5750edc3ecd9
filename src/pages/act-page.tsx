import type { Authorize } from '../accounts/authorize.js';
import type { Text } from '../core/text.js';
import type { Fields } from '../fields/fields.js';
import type { Reply } from '../http/message.js';
import type { Admitted, ParamsOf } from '../http/request.js';
import type { ActOf } from '../users/acts.js';
import { acts } from '../users/acts.js';
import { type Control, Form } from './form.js';
import { toAccount } from './navigation.js';
import { type Page, page, pathTo, type Screen, type View } from './page.js';

type OwnView<Path extends string> = View<ParamsOf<Path>> & Admitted<Record<never, never>>;

interface Asking {
  title: Text;
  icon?: Screen['icon'];
  lead?: Text;
  button?: Text;
  variant?: 'danger';
  controls?: readonly Control[];
}

/** A page with one form, for an act that takes proof. A user whose proof is not fresh is sent to reauthenticate first. */
export function actPage<const Path extends string>(
  { fields, authorize }: { fields: Fields; authorize: Authorize },
  { path, act }: { path: Path; act: ActOf<'user'> },
  ask: (view: OwnView<Path>) => Asking | Promise<Asking>,
  submit: (view: OwnView<Path>, proof: { password: string | undefined }) => Promise<Screen | Reply>,
): Page {
  return page({
    path,
    access: { guests: !!acts[act].user?.guests },
    async show(view) {
      const { title, icon, lead, button = title, variant, controls } = await ask(view);
      await authorize.form(act, view.caller);
      const content = (
        <Form view={view} action={pathTo(path, view)} controls={controls} submit={button} variant={variant} />
      );
      return { title, icon, lead: lead && view.t(lead), content, links: [toAccount] };
    },
    // A form of the application's own may send the password, which then counts as it does on the route.
    submit: (view) => submit(view, { password: view.value(fields.password.param) || undefined }),
  });
}
