import type { Owner } from '../../accounts/authorize.js';
import { fill, type Text } from '../../core/text.js';
import { accountScreen } from '../../pages/account.js';
import { confirmScreen } from '../../pages/confirm.js';
import { Action, Ask, Form } from '../../pages/form.js';
import { Card, forwardScreen, Notice, Time } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { Secret } from '../../pages/secret.js';
import { Badge } from './card.js';
import type { SsoConnection } from './connection.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { callbackPathOf } from './paths.js';
import { createSettingsForm } from './settings-form.js';
import { texts } from './texts.js';

type OwnerView = View<{ id: string }> & { caller: Owner };

/** The page on which an owner sets a connection up, step by step, and its buttons. */
export function setUpPages(context: Context, { connections, trials, input }: Parts): Page[] {
  const { slots, tenancy } = context;
  const form = createSettingsForm(context, input.roleNames);
  const pathOf = (id: string, ...rest: string[]) => tenancy.tenantPath(id, 'sso', ...rest);
  const enter = ({ params, caller }: OwnerView) => tenancy.authorities.ofCaller(params.id, caller);
  const done = (view: OwnerView, text: Text) => view.done(text, pathOf(view.params.id));

  function domainsCard(view: View, { tenantId, domains }: SsoConnection) {
    const rows = domains.map(({ name, provedAt, record }, position) => (
      <li>
        <div class="grow">
          <span id={`domain-${position}`}>
            <strong>{name}</strong>
            <Badge view={view} isOn={!!provedAt} label={provedAt ? texts.proved : texts.not_proved} />
          </span>
          {!provedAt && (
            <>
              <p class="meta">{view.t(texts.add_record)}</p>
              <Secret view={view} lines={[record.name]} />
              <p class="meta">{view.t(texts.with_value)}</p>
              <Secret view={view} lines={[record.value]} />
              <Action
                view={view}
                path={pathOf(tenantId, 'domains', name, 'verify')}
                label={texts.verify}
                about={`domain-${position}`}
              />
            </>
          )}
        </div>
      </li>
    ));
    return (
      <Card title={view.t(texts.step_domains)}>
        <ul class="rows">{rows}</ul>
      </Card>
    );
  }

  function trialCard(view: View, { tenantId, testedAt, domains }: SsoConnection) {
    const mayTry = domains.some(({ provedAt }) => provedAt);
    return (
      <Card title={view.t(texts.step_trial)}>
        <p class="meta spaced">{view.t(mayTry ? texts.trial_lead : texts.prove_first)}</p>
        {testedAt && (
          <p class="meta spaced">
            {view.t(texts.tested_at)} <Time view={view} time={testedAt} />
          </p>
        )}
        {mayTry && <Action view={view} path={pathOf(tenantId, 'trial')} label={texts.try} />}
      </Card>
    );
  }

  function switchCard(view: View, { tenantId, enabled, testedAt }: SsoConnection) {
    return (
      <Card title={view.t(texts.step_on)}>
        <p class="badges">
          <Badge view={view} isOn={enabled} label={enabled ? texts.on : texts.off} />
        </p>
        <p class="meta">{view.t(enabled ? texts.is_on : testedAt ? texts.turn_on_lead : texts.not_ready)}</p>
        <div class="actions">
          {enabled && <Ask view={view} path={pathOf(tenantId, 'off')} label={texts.turn_off} />}
          {!enabled && testedAt && <Action view={view} path={pathOf(tenantId, 'on')} label={texts.turn_on} />}
          <Ask view={view} path={pathOf(tenantId, 'remove')} label={texts.remove} isGrave />
        </div>
      </Card>
    );
  }

  function trialNotice(view: OwnerView): Child {
    const outcome = trials.outcomeIn(view);
    if (!outcome) return null;
    if ('failure' in outcome) return <Notice tone="bad">{outcome.failure}</Notice>;
    const roles = tenancy.roleLabels(view, outcome.roles).join(', ');
    return <Notice tone="good">{view.t(texts.trial_worked, { address: outcome.address, roles })}</Notice>;
  }

  /** A refusal of the settings is shown in their form, and one of a button at the top. */
  async function show(view: OwnerView, sent: 'settings' | 'button'): Promise<Screen> {
    const { t, problem } = view;
    const authority = await enter(view);
    const { id, name } = authority.tenant;
    await authority.authorize('setConnection');
    const connection = await connections.get(authority);
    const formView = sent === 'settings' ? view : { ...view, problem: undefined };
    const content = (
      <>
        {sent === 'button' && problem ? <Notice tone="bad">{problem.detail}</Notice> : trialNotice(view)}
        <Card title={t(texts.step_provider)}>
          <p class="meta">{t(texts.register)}</p>
          <div class="spaced">
            <Secret view={view} lines={[view.site.url(callbackPathOf(id))]} />
          </div>
          <Form
            view={formView}
            action={pathOf(id)}
            controls={form.controlsOf(view, connection)}
            submit={texts.save}
            variant={connection ? 'quiet' : undefined}
          />
        </Card>
        {connection && [domainsCard(view, connection), trialCard(view, connection), switchCard(view, connection)]}
      </>
    );
    const links = [{ label: fill(texts.back, { tenant: name }), path: tenancy.tenantPath(id) }];
    return accountScreen(view, slots(), 'organizations', { title: texts.title, lead: name, content, links });
  }

  const showAfterButton = (view: OwnerView) => show(view, 'button');

  return [
    page({
      path: '/ui/tenants/:id/sso',
      access: {},
      show: (view) => show(view, 'settings'),
      async submit(view) {
        const authority = await enter(view);
        const saved = await connections.set(
          authority,
          form.entered(view, await connections.get(authority)),
          view.client,
        );
        return done(view, saved.enabled && !saved.testedAt ? texts.saved_untried : texts.saved);
      },
    }),
    page({
      path: '/ui/tenants/:id/sso/domains/:domain/verify',
      access: {},
      show: showAfterButton,
      async submit(view) {
        await connections.proveDomain(await enter(view), view.params.domain, view.client);
        return done(view, texts.domain_proved);
      },
    }),
    page({
      path: '/ui/tenants/:id/sso/trial',
      access: {},
      show: showAfterButton,
      submit: async (view) => forwardScreen(view, texts.try, await trials.begin(view, view.value('returnTo'))),
    }),
    page({
      path: '/ui/tenants/:id/sso/on',
      access: {},
      show: showAfterButton,
      async submit(view) {
        await connections.turn(await enter(view), true, view.client);
        return done(view, texts.turned_on);
      },
    }),
    page({
      path: '/ui/tenants/:id/sso/off',
      access: {},
      async show(view) {
        const authority = await enter(view);
        const { id, requiresSso } = authority.tenant;
        await authority.authorize('setConnection');
        return confirmScreen(view, {
          title: texts.turn_off_title,
          consequences: [texts.sessions_end, texts.members_stay, texts.settings_stay, requiresSso && texts.lift_first],
          button: texts.turn_off,
          action: pathOf(id, 'off'),
          back: pathOf(id),
        });
      },
      async submit(view) {
        await connections.turn(await enter(view), false, view.client);
        return done(view, texts.turned_off);
      },
    }),
  ];
}
