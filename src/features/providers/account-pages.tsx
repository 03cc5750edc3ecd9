import { AuthError } from '../../core/errors.js';
import { actPage } from '../../pages/act-page.js';
import { Ask, Form } from '../../pages/form.js';
import { Card, forwardScreen, Time } from '../../pages/layout.js';
import { onward, sectionPaths } from '../../pages/navigation.js';
import type { Page, View } from '../../pages/page.js';
import { page } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { ProviderLink } from './identities.js';
import type { Context } from './index.js';
import { logoOf } from './logos.js';
import type { Provider } from './options.js';
import type { Providers } from './providers.js';
import { texts } from './texts.js';

export const providerButton = (provider: Provider) => (view: View) => (
  <a class="button quiet" href={onward(view, `/providers/${provider.name}`)}>
    <span class="brand">
      {logoOf(provider)}
      {view.t(provider.say(texts.continue_with))}
    </span>
  </a>
);

export function reauthenticationButtons(view: View, { named }: Providers, links: readonly ProviderLink[]) {
  return links
    .filter(({ linkedAt }) => linkedAt)
    .map(({ name }) => (
      <Form
        view={{ ...view, problem: undefined }}
        action={`/ui/providers/${name}/reauthenticate`}
        submit={named(name).say(texts.continue_with)}
      />
    ));
}

export function providersCard(view: View, { named }: Providers, links: readonly ProviderLink[]) {
  return (
    <Card title={view.t(texts.title)}>
      <ul class="rows">
        {links.map(({ name, label, linkedAt }) => (
          <li class="wraps">
            {logoOf(named(name))}
            <span class="grow" id={`provider-${name}`}>
              <strong>{label}</strong>
              <span class="meta">
                {view.t(linkedAt ? texts.linked : texts.not_linked)} {linkedAt && <Time view={view} time={linkedAt} />}
              </span>
            </span>
            <span class="actions">
              <Ask
                view={view}
                path={`/ui/providers/${name}/${linkedAt ? 'unlink' : 'link'}`}
                label={linkedAt ? texts.unlink : texts.link}
                about={`provider-${name}`}
              />
            </span>
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function accountPages(context: Context, { named, flow, identities, roundTrips }: Providers): Page[] {
  return [
    page({
      path: '/ui/providers/:name/reauthenticate',
      access: {},
      async submit(view) {
        const provider = named(view.params.name);
        const purpose = await roundTrips.toReauthenticate(view.caller);
        const url = await roundTrips.depart(view, provider, { ...purpose, returnTo: view.value('returnTo') });
        return forwardScreen(view, provider.say(texts.continue_with), url);
      },
    }),

    actPage(
      context,
      { path: '/ui/providers/:name/link', act: 'beginAuthenticator' },
      ({ params }) => {
        const { say } = named(params.name);
        return { title: say(texts.link_title), lead: say(texts.link_lead), button: pageTexts.continue };
      },
      async (view, proof) => {
        const provider = named(view.params.name);
        const purpose = await flow.toLink(view.caller, proof, view.client);
        const url = await roundTrips.depart(view, provider, {
          ...purpose,
          returnTo: onward(view, sectionPaths.security),
        });
        return forwardScreen(view, provider.say(texts.continue_with), url);
      },
    ),
    actPage(
      context,
      { path: '/ui/providers/:name/unlink', act: 'unlinkProvider' },
      async ({ params, caller: { record } }) => {
        const { name, say } = named(params.name);
        const isLinked = (await identities.list(record.id)).some((each) => each.name === name && each.linkedAt);
        if (!isLinked) throw new AuthError('not_found', { detail: say(texts.is_not_linked) });
        const consequences = [texts.unlink_sign_in, texts.unlink_stays, texts.unlink_again].map(say);
        return { title: say(texts.unlink_title), button: texts.unlink, consequences };
      },
      async (view, proof) => {
        const provider = named(view.params.name);
        await identities.unlink(view.caller, provider, proof, view.client);
        return view.done(provider.say(texts.unlink_done), sectionPaths.security);
      },
    ),
  ];
}
