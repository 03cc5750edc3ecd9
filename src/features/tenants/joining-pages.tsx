import { AuthError, isAuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import { writable } from '../../fields/access.js';
import { mustBeGiven } from '../../fields/validate.js';
import { type Reply, redirect } from '../../http/message.js';
import { controlFor, enteredValues } from '../../pages/controls.js';
import { AccountName, Form } from '../../pages/form.js';
import { carryOn } from '../../pages/journey.js';
import { ButtonLink, Otherwise } from '../../pages/layout.js';
import { enter, homeOf, linkToken, signUpLink, toAccount, toSignIn } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { headingFor, signInScreen } from '../../pages/sign-in-screen.js';
import { pageTexts } from '../../pages/texts.js';
import { actorIdOf } from '../../sessions/impersonation.js';
import { loginOf } from '../../users/record.js';
import type { Context } from './index.js';
import { senderName } from './invitation-mail.js';
import type { Invited } from './joining.js';
import { roleLabels } from './labels.js';
import type { Parts } from './parts.js';
import { acceptPath, tenantPath } from './paths.js';
import { texts } from './texts.js';

const signUpPath = '/ui/invitations/sign-up';
const switchPath = '/ui/invitations/switch-account';

const joinedPath = (tenantId: string) => tenantPath(tenantId, 'joined');

/** What an invitation's link leads to. */
export function joiningPages(context: Context, { authorities, members, joining }: Parts): Page[] {
  const { mail, fields, slots, identities, registrations } = context;
  if (!mail || !joining) return [];
  const { contact } = mail;
  const { read, tenantIdOf } = joining;

  // What is optional can wait for the profile, unless it cannot be set later.
  const asked = writable(fields, 'user', 'creation')
    .filter((field) => field !== contact && (field === fields.password || mustBeGiven(field) || !field.mutable))
    .sort((a, b) => Number(a.hashed) - Number(b.hashed));

  const linkOf = (view: View) => view.site.path(acceptPath, { token: linkToken(view) });

  /** A member who comes back to their invitation goes onward. Anyone else is told what to do. */
  async function afterItsEnd(view: View, error: unknown): Promise<Screen | Reply> {
    if (!isAuthError(error, 'token_invalid', 'token_expired')) throw error;
    const { caller, problem } = view;
    const tenantId = await tenantIdOf(linkToken(view));
    if (tenantId && caller && (await members.rolesOf(tenantId, caller.record.id)))
      return redirect(view.site.path(joinedPath(tenantId)));
    // The account has been made, but not signed in.
    if (problem) return { title: problem.title, lead: problem.detail, icon: 'alert', links: [toSignIn] };
    if (caller) throw new AuthError(error.code, { detail: texts.ended });
    carryOn(linkOf(view));
    throw new AuthError(error.code, { detail: texts.ended_or_used });
  }

  async function signUpForm(view: View, { invitation, tenant }: Invited) {
    const controls = asked
      .map((field) => ({ ...controlFor(view, fields, field), ...(field === fields.password && { required: true }) }))
      .map((control, position) => ({ ...control, autofocus: position === 0 }));
    const comingBack = headingFor({ ...view, problem: undefined }, linkOf(view));
    const methods = registrations.isOpen ? slots().signUpMethods : [];
    const ways = await Promise.all(methods.map((method) => method.render(comingBack)));
    const hidden = { token: linkToken(view), returnTo: view.site.path(joinedPath(tenant.id)) };
    return (
      <>
        <Form view={view} action={signUpPath} controls={controls} hidden={hidden} submit={texts.sign_up}>
          {contact.login && contact.privacy !== 'secret' && (
            <AccountName fields={fields} user={{ [contact.name]: invitation.address }} />
          )}
        </Form>
        {ways.length > 0 && <Otherwise view={view}>{ways}</Otherwise>}
      </>
    );
  }

  async function screenFor(view: View, invited: Invited): Promise<Screen> {
    const { t, caller } = view;
    const { invitation, tenant, inviter, account } = invited;
    const { address } = invitation;
    const hidden = { token: linkToken(view) };
    const heading = { title: fill(texts.join_title, { tenant: tenant.name }), icon: 'building' } as const;

    if (caller && caller.record.id !== account?.id) {
      return {
        ...heading,
        lead: t(texts.other_account, { address, login: loginOf(fields, caller.record) }),
        content: <Form view={view} action={switchPath} hidden={hidden} submit={pageTexts.switch_account} />,
        links: [toAccount],
      };
    }

    const name = senderName(fields, inviter);
    const roles = roleLabels(view, invitation.roles).join(', ');
    const offer = name ? t(texts.offer, { inviter: name, roles }) : t(texts.offer_unnamed, { roles });
    if (caller) {
      const content = <Form view={view} action={acceptPath} hidden={hidden} submit={texts.join} />;
      return { ...heading, lead: `${offer} ${t(texts.join_lead, { address })}`, content, links: [toAccount] };
    }
    if (!account) {
      const lead = `${offer} ${t(texts.sign_up_lead, { address })}`;
      return { ...heading, lead, content: await signUpForm(view, invited) };
    }

    // The links under the card come back here too.
    carryOn(linkOf(view));
    const asInvitee = { ...headingFor(view, linkOf(view)), login: contact.login ? address : undefined };
    const lead = `${offer} ${t(texts.sign_in_first, { address })}`;
    const { content, links } = await signInScreen({ fields, slots }, asInvitee);
    return { ...heading, lead, content, links: links?.filter(({ path }) => path !== signUpLink.path) };
  }

  const show = (view: View) =>
    read(linkToken(view), view.client).then(
      (invited) => screenFor(view, invited),
      (error) => afterItsEnd(view, error),
    );

  return [
    page({
      path: acceptPath,
      access: { optional: true },
      show,
      submit(view) {
        if (!view.caller) throw new AuthError('unauthenticated');
        return joining.accept(view.caller, linkToken(view), view.client).then(
          ({ id }) => redirect(view.site.path(joinedPath(id))),
          (error) => afterItsEnd(view, error),
        );
      },
    }),
    page({
      path: signUpPath,
      takesCaptcha: true,
      access: { optional: true },
      show,
      async submit(view) {
        // They have signed in since the form was shown, and the invitation's page knows what follows from that.
        if (view.caller) return redirect(linkOf(view));
        const signUp = () => joining.signUp(linkToken(view), enteredValues(view, fields, asked), view.client);
        return enter(view, signUp).catch((error) => afterItsEnd(view, error));
      },
    }),
    page({
      path: switchPath,
      isRepeatable: true,
      access: { optional: true },
      async submit(view) {
        const { caller, client, cookies } = view;
        const back = linkOf(view);
        if (caller) await identities.endSession(client.token as string, { ...client, actorId: actorIdOf(caller) });
        await cookies.endSession();
        return redirect(back);
      },
    }),
    page({
      path: '/ui/tenants/:id/joined',
      access: {},
      async show(view) {
        const { id, name } = (await authorities.ofCaller(view.params.id, view.caller)).tenant;
        const home = homeOf(view);
        const open = { label: texts.open, path: tenantPath(id) };
        const content = (
          <>
            {home && (
              <a class="button" href={home}>
                {view.t(texts.to_application, { site: view.site.title })}
              </a>
            )}
            {!home && <ButtonLink view={view} link={open} />}
          </>
        );
        return { title: name, icon: 'done', lead: view.t(texts.joined), content, links: home ? [open] : [] };
      },
    }),
  ];
}
