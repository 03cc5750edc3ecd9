import { stepIsOver } from '../../accounts/flow-tokens.js';
import { AuthError, isAuthError } from '../../core/errors.js';
import type { OpenRequest } from '../../federation/authorizations.js';
import { federationTexts } from '../../federation/texts.js';
import { offeredFields } from '../../federation/values.js';
import type { Field } from '../../fields/field.js';
import { mustBeGiven } from '../../fields/validate.js';
import { type Reply, redirect } from '../../http/message.js';
import { controlFor, enteredValues, inQuestion } from '../../pages/controls.js';
import { Form } from '../../pages/form.js';
import { carryOn } from '../../pages/journey.js';
import { destination, enter, onward, signInLink, signUpLink, toAccount, toSignIn } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { headingFor, signInScreen } from '../../pages/sign-in-screen.js';
import { pageTexts } from '../../pages/texts.js';
import type { ConnectionRecord } from './collections.js';
import type { Context } from './index.js';
import type { Person } from './issuers.js';
import type { Parts } from './parts.js';
import { callbackPathOf, discoveryPath, finishPath, linkPath } from './paths.js';
import { texts } from './texts.js';

const finishWithin = 30 * 60_000;

/** Where a browser comes back from a tenant's identity provider, and what it may be asked for then. */
export function arrivalPages(context: Context, parts: Parts): Page[] {
  const { fields, slots, authorize, tenancy } = context;
  const { connections, issuers, links, roundTrips, trials, signIns } = parts;
  const contact = fields.contact as Field;
  const waiting = context.defineFlowTokens<Person>('sso person', finishWithin);
  const cookieOf = ({ cookies }: View) => cookies.flow('sso');
  const recall = (view: View) => waiting.read(cookieOf(view).read());
  const startAgain = [{ label: pageTexts.to_sso, path: discoveryPath }];

  const offered = offeredFields(fields).filter((field) => field !== contact);
  const lacking = ({ values }: Person) => offered.filter((field) => mustBeGiven(field) && !(field.name in values));
  const askedOf = (view: View, person: Person) => [...new Set([...lacking(person), ...inQuestion(view, offered)])];

  function holdAt(view: View, path: string, person: Person): Reply {
    cookieOf(view).write(waiting.issue(person), finishWithin);
    return redirect(onward(view, path));
  }

  function admit(view: View, person: Person, how?: { secondFactor: boolean }): Promise<Reply> {
    if (cookieOf(view).read()) cookieOf(view).clear();
    return enter(view, () => signIns.complete(person, view.client, how));
  }

  /** Makes the account at once if the provider has given all that it takes. */
  async function welcome(view: View, person: Person): Promise<Reply> {
    if (lacking(person).length > 0) return holdAt(view, finishPath, person);
    try {
      await signIns.signUp(person, {}, view.client);
    } catch (error) {
      if (!isAuthError(error, 'taken', 'invalid_fields') || !error.fields || contact.name in error.fields) throw error;
      const values = Object.entries(person.values).filter(([name]) => !error.fields?.[name]);
      return holdAt(view, finishPath, { ...person, values: Object.fromEntries(values) });
    }
    return admit(view, person);
  }

  async function answer(view: View, connection: ConnectionRecord, request: OpenRequest): Promise<Reply> {
    if (request.trial) return trials.finish(view, connection, request);
    const person = await issuers.personOf(connection, view, request);
    if (request.reauthenticate) {
      const found = await links.find(connection, person.subject);
      const userIdOf = async () => (found && links.signsIn(found.link, found.record) ? found.record.id : undefined);
      await roundTrips.reauthenticate(issuers.providerOf(connection), request.reauthenticate, userIdOf, view.client);
      return redirect(destination(view));
    }
    const need = await signIns.needOf(person, view.client);
    if (need === 'own proof') return holdAt(view, linkPath, person);
    return need === 'an account' ? welcome(view, person) : admit(view, person);
  }

  async function askForProof(view: View, { address }: Person, tenant: string): Promise<Screen> {
    const here = onward(view, linkPath);
    carryOn(here);
    const asVisitor = { ...headingFor(view, here), caller: undefined, login: contact.login ? address : undefined };
    const { content, links: ways } = await signInScreen({ fields, slots }, asVisitor);
    return {
      title: texts.link_title,
      icon: 'building',
      lead: view.t(texts.prove_account, { address, tenant }),
      content,
      links: ways?.filter(({ path }) => path !== signUpLink.path),
    };
  }

  return [
    page({
      path: '/sso/:id/callback',
      described: { name: 'returnFromSso', summary: 'Where a tenant’s identity provider sends the browser back to' },
      renew: [signInLink],
      async show(arrival) {
        const connection = await connections.stored(arrival.params.id);
        if (!connection) throw new AuthError('not_found', { detail: texts.no_connection });
        return roundTrips.arrive(
          arrival,
          issuers.providerOf(connection),
          callbackPathOf(connection.id),
          (view, request) => answer(view, connection, request),
        );
      },
    }),

    page({
      path: linkPath,
      access: { optional: true, impersonation: false },
      renew: startAgain,
      async show(view) {
        const { data: person } = recall(view);
        const tenant = (await tenancy.get(person.tenantId))?.name;
        if (tenant === undefined) throw stepIsOver();
        const { caller } = view;
        if (!caller || caller.record[contact.name] !== person.address) return askForProof(view, person, tenant);
        await authorize.form('linkSso', caller);
        return {
          title: texts.link_title,
          icon: 'building',
          lead: view.t(texts.link_lead, { address: person.address, tenant }),
          content: <Form view={view} action={linkPath} submit={texts.link} />,
          links: [{ ...toAccount, label: pageTexts.cancel }],
        };
      },
      async submit(view) {
        const { caller } = view;
        if (!caller) throw new AuthError('unauthenticated');
        await authorize.form('linkSso', caller);
        const { data: person, spendOn } = recall(view);
        await spendOn(() => signIns.link(caller, person, view.client));
        // The proof was fresh, so a second factor that the account demands has been passed within minutes.
        const hasFactor = (await context.authenticators.factorsDemanded(caller.record.id)).length > 0;
        return admit(view, person, { secondFactor: hasFactor && caller.session.secondFactorAt !== null });
      },
    }),

    page({
      path: finishPath,
      isStep: true,
      renew: startAgain,
      show(view) {
        const { data: person } = recall(view);
        const controls = askedOf(view, person).map((field) =>
          controlFor(view, fields, field, person.values[field.name]),
        );
        return {
          title: federationTexts.finish_title,
          lead: view.t(texts.finish_lead, { address: person.address }),
          content: <Form view={view} action={finishPath} controls={controls} submit={pageTexts.continue} />,
          links: [toSignIn],
        };
      },
      async submit(view) {
        const { data: person, spendOn } = recall(view);
        await spendOn(() => signIns.signUp(person, enteredValues(view, fields, askedOf(view, person)), view.client));
        return admit(view, person);
      },
    }),
  ];
}
