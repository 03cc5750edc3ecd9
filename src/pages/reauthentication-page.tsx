import type { RequireReauthentication } from '../accounts/reauthentication.js';
import type { Text } from '../core/text.js';
import type { Fields } from '../fields/fields.js';
import type { Reply } from '../http/message.js';
import type { Admitted, ParamsOf } from '../http/request.js';
import { proofControls } from './controls.js';
import { AccountName, type Control, Form } from './form.js';
import { toAccount } from './navigation.js';
import { type Page, page, pathTo, type Screen, type View } from './page.js';

type OwnView<Path extends string> = View<ParamsOf<Path>> & Admitted<Record<never, never>>;

interface Asking {
  title: Text;
  lead?: Text;
  button?: Text;
  variant?: 'danger';
  controls?: readonly Control[];
}

/** A page that asks for fresh proof before it changes how its user signs in. */
export function reauthenticationPage<const Path extends string>(
  { fields, requireReauthentication }: { fields: Fields; requireReauthentication: RequireReauthentication },
  path: Path,
  ask: (view: OwnView<Path>) => Asking | Promise<Asking>,
  act: (view: OwnView<Path>, proof: { password: string | undefined }) => Promise<Screen | Reply>,
): Page {
  const { param } = fields.password;
  return page({
    path,
    access: {},
    async show(view) {
      // Before the form, so that nobody fills it in only to be sent to sign in.
      await requireReauthentication(view.caller, 'secondFactor');
      const { title, lead, button = title, variant, controls = [] } = await ask(view);
      const all = [...controls, ...proofControls(view, param)];
      const content = (
        <Form view={view} action={pathTo(path, view)} controls={all} submit={button} variant={variant}>
          <AccountName fields={fields} user={view.caller.record} />
        </Form>
      );
      return { title, lead: lead && view.t(lead), content, links: [toAccount] };
    },
    submit: (view) => act(view, { password: view.value(param) || undefined }),
  });
}
