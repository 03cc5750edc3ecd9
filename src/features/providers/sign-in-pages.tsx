import { stepIsOver } from '../../accounts/flow-tokens.js';
import { accountTexts } from '../../accounts/notices.js';
import { isAuthError } from '../../core/errors.js';
import type { OpenRequest } from '../../federation/authorizations.js';
import { offeredFields } from '../../federation/values.js';
import { writable } from '../../fields/access.js';
import { type Reply, redirect } from '../../http/message.js';
import { controlFor, enteredValues, inQuestion } from '../../pages/controls.js';
import { leaveFlash } from '../../pages/flash.js';
import { Form } from '../../pages/form.js';
import { destination, enter, linkToken, onward, sectionPaths, signInLink, toSignIn } from '../../pages/navigation.js';
import { type Page, page, pathTo, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { UserRecord } from '../../users/record.js';
import type { Context } from './index.js';
import { confirmPath, finishWithin, type NewUser } from './new-users.js';
import type { Provider } from './options.js';
import type { Providers } from './providers.js';
import { texts } from './texts.js';

const beginPath = '/providers/:name';
const callbackPath = '/providers/:name/callback';
const finishPath = '/ui/providers/finish';

export function signInPages(context: Context, { named, flow, newUsers, unconfirmed, roundTrips }: Providers): Page[] {
  const { site, fields, signIns } = context;
  const flowTokens = context.defineFlowTokens<Omit<NewUser, 'provider'> & { name: string }>(
    'provider newcomer',
    finishWithin,
  );
  const cookieOf = ({ cookies }: View) => cookies.flow('newcomer');

  function remember(view: View, { provider: { name }, ...newUser }: NewUser): void {
    cookieOf(view).write(flowTokens.issue({ ...newUser, name }), finishWithin);
  }

  function recall(view: View): NewUser | undefined {
    const flowToken = cookieOf(view).read();
    const data = flowToken ? flowTokens.read(flowToken).data : undefined;
    if (!data) return undefined;
    const { subject, values, vouched, name } = data;
    return { subject, values, vouched, provider: named(name) };
  }

  function expectNewUser(view: View): NewUser {
    const newUser = recall(view);
    if (!newUser) throw stepIsOver();
    return newUser;
  }

  function enterBy(view: View, signIn: () => Promise<SignedIn>): Promise<Reply> {
    if (cookieOf(view).read()) cookieOf(view).clear();
    return enter(view, signIn);
  }

  const admit = (view: View, record: UserRecord) =>
    enterBy(view, () => signIns.complete(record, view.client, { method: 'provider' }));

  /** Makes the account at once if the provider has given all that it takes. */
  async function welcome(view: View, newUser: NewUser): Promise<Reply> {
    newUsers.expectOpen(newUser);
    const record =
      newUsers.toAsk(newUser).length === 0 &&
      (await newUsers.apply(newUser, {}, undefined, view.client).catch((error) => {
        if (!isAuthError(error, 'taken', 'invalid_fields') || !error.fields) throw error;
        for (const name of Object.keys(error.fields)) delete newUser.values[name];
      }));
    if (record) return admit(view, record);
    remember(view, newUser);
    return redirect(onward(view, finishPath));
  }

  async function answer(view: View, provider: Provider, request: OpenRequest): Promise<Reply> {
    // One fresh proof links one identity.
    if (request.linkTo) await request.spend();
    const { signIn, linked, newUser } = await flow.arrive(provider, request, view.query, view.client);
    if (linked && (await unconfirmed.mustConfirm(linked.record))) {
      const arrived = { provider, subject: linked.subject, values: {}, vouched: undefined };
      await unconfirmed.sendLink(linked.record, arrived, site.safeTarget(view.value('returnTo')), view.client);
      remember(view, arrived);
      return redirect(onward(view, finishPath, { sent: 'unconfirmed' }));
    }
    if (signIn) return enterBy(view, signIn);
    if (newUser) return welcome(view, newUser);
    if (request.linkTo) leaveFlash(view, view.cipher, provider.say(texts.link_done), sectionPaths.security);
    return redirect(destination(view));
  }

  const askedOf = (view: View, newUser: NewUser) => [
    ...new Set([...newUsers.toAsk(newUser), ...inQuestion(view, offeredFields(fields))]),
  ];
  const correctable = writable(fields, 'user', 'correction');

  return [
    page({
      path: beginPath,
      described: { name: 'signInWithProvider', summary: 'Send the browser to a provider, to sign in' },
      show: (view) => roundTrips.begin(view, named(view.params.name), pathTo(beginPath, view)),
    }),

    page({
      path: callbackPath,
      described: { name: 'returnFromProvider', summary: 'Where a provider sends the browser back to' },
      renew: [signInLink],
      forwardedFromPost: ['code', 'state', 'iss', 'error', 'user'],
      show(arrival) {
        const provider = named(arrival.params.name);
        return roundTrips.arrive(arrival, provider, pathTo(callbackPath, arrival), (view, request) =>
          answer(view, provider, request),
        );
      },
    }),

    page({
      path: finishPath,
      isStep: true,
      show(view) {
        if (view.query.has('sent')) {
          const lead = view.t(view.query.get('sent') === 'unconfirmed' ? texts.sent_unconfirmed : texts.sent);
          return { title: pageTexts.check_inbox, icon: 'mail', lead, links: [toSignIn] };
        }
        const newUser = expectNewUser(view);
        const controls = askedOf(view, newUser).map((field) =>
          controlFor(view, fields, field, newUser.values[field.name]),
        );
        const content = <Form view={view} action={finishPath} controls={controls} submit={pageTexts.continue} />;
        return {
          title: texts.finish_title,
          lead: view.t(newUser.provider.say(texts.finish_lead)),
          content,
          links: [toSignIn],
        };
      },
      async submit(view) {
        const newUser = expectNewUser(view);
        const returnTo = view.site.safeTarget(view.value('returnTo'));
        const record = await newUsers.apply(
          newUser,
          enteredValues(view, fields, askedOf(view, newUser)),
          returnTo,
          view.client,
        );
        if (record) return admit(view, record);
        remember(view, newUser);
        return redirect(onward(view, finishPath, { sent: '1' }));
      },
    }),

    page({
      path: confirmPath,
      isStep: true,
      mailed: 'confirm',
      async show(view) {
        const token = linkToken(view);
        const sender = (await unconfirmed.isOwnLink(token, view.client)) ? unconfirmed : newUsers;
        const { returnTo } = await sender.readLink(recall(view), token, view.client);
        const controls = inQuestion(view, correctable).map((field) => controlFor(view, fields, field));
        const content = (
          <Form
            view={view}
            action={confirmPath}
            hidden={{ token, returnTo }}
            controls={controls}
            submit={accountTexts.confirm_button}
          />
        );
        return { title: accountTexts.confirm_title, icon: 'mail', content };
      },
      async submit(view) {
        if (await unconfirmed.isOwnLink(linkToken(view), view.client))
          return admit(view, await unconfirmed.confirm(recall(view), linkToken(view), view.client));
        const entered = enteredValues(view, fields, inQuestion(view, correctable));
        return admit(view, await newUsers.confirm(recall(view), linkToken(view), entered, view.client));
      },
    }),
  ];
}
