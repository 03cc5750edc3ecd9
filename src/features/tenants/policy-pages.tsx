import { fill } from '../../core/text.js';
import type { Reply } from '../../http/message.js';
import { confirmScreen } from '../../pages/confirm.js';
import { Ask, Form } from '../../pages/form.js';
import { Card } from '../../pages/layout.js';
import type { Child } from '../../pages/markup.js';
import { onward } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { cursorsOf, Pager } from '../../pages/pager.js';
import { pageTexts } from '../../pages/texts.js';
import type { Authority } from './authority.js';
import type { Context } from './index.js';
import { memberLabel } from './labels.js';
import type { MemberView } from './member-view.js';
import type { Parts } from './parts.js';
import { ruleSlugs, tenantPath } from './paths.js';
import { isRequired, type Policy, type Rule, rules } from './policy.js';
import { texts } from './texts.js';

type PathOf = typeof tenantPath;

const pageSize = 20;

const wordings = {
  secondFactor: {
    name: texts.rule_second_factor,
    require: texts.require_second_factor,
    lead: texts.require_second_factor_lead,
    lacking: texts.lacking_second_factor,
    lift: texts.lift_second_factor,
  },
  sso: {
    name: texts.rule_sso,
    require: texts.require_sso,
    lead: texts.require_sso_lead,
    lacking: texts.lacking_sso,
    lift: texts.lift_sso,
  },
};

/** A tenant's rules. An owner is offered those that can be met here; in the console an admin can only lift one. */
export function policyCard(policy: Policy, view: View, authority: Authority, pathOf: PathOf): Child {
  const { tenant, session } = authority;
  const listed = rules.toReversed().filter((rule) => isRequired(tenant, rule) || (session && policy.isPossible(rule)));
  if (!authority.may('setTenantPolicy') || listed.length === 0) return null;

  function rowOf(rule: Rule) {
    const isOn = isRequired(tenant, rule);
    const path = pathOf(tenant.id, isOn ? 'lift' : 'require', ruleSlugs[rule]);
    return (
      <li class="wraps">
        <span class="grow" id={`rule-${rule}`}>
          <strong>{view.t(wordings[rule].name)}</strong>
          <span class="meta">{view.t(isOn ? texts.is_required : texts.is_optional)}</span>
        </span>
        <Ask view={view} path={path} label={isOn ? texts.lift : texts.require} about={`rule-${rule}`} />
      </li>
    );
  }
  return (
    <Card title={view.t(texts.policy)}>
      <ul class="rows">{listed.map(rowOf)}</ul>
    </Card>
  );
}

/** The form that lifts a rule, which a tenant's own pages and the console share. */
export function lifting({ update }: Parts, rule: Rule, pathOf: PathOf) {
  return {
    async ask(view: View, authority: Authority): Promise<Screen> {
      const { id, name } = authority.tenant;
      await authority.authorize('setTenantPolicy');
      return confirmScreen(view, {
        title: texts.lift_title,
        consequences: [fill(wordings[rule].lift, { tenant: name })],
        button: texts.lift,
        action: pathOf(id, 'lift', ruleSlugs[rule]),
        back: pathOf(id),
      });
    },
    async submit(view: View, authority: Authority): Promise<Reply> {
      await update(authority, { require: { [rule]: false } }, view.client);
      return view.done(texts.lifted, pathOf(authority.tenant.id));
    },
  };
}

export function policyPages({ fields }: Context, parts: Parts): Page[] {
  const { authorities, directory, policy, update } = parts;
  const enter = ({ params, caller }: MemberView) => authorities.ofCaller(params.id, caller);

  async function askToRequire(view: MemberView, rule: Rule): Promise<Screen> {
    const { t } = view;
    const authority = await enter(view);
    const { id, name } = authority.tenant;
    await authority.authorize('setTenantPolicy');
    const action = tenantPath(id, 'require', ruleSlugs[rule]);
    const lacking = await directory.members(authority, { lacking: rule, limit: pageSize, ...cursorsOf(view) });
    const isMet = await policy.meets(rule, id, view.caller.session);
    const content = (
      <div class="stack">
        <p>{t(lacking.members.length > 0 || lacking.stoppedEarly ? wordings[rule].lacking : texts.nobody_lacking)}</p>
        {lacking.members.length > 0 && (
          <ul class="rows">
            {lacking.members.map((member) => (
              <li>{memberLabel(view, fields, member).whole}</li>
            ))}
          </ul>
        )}
        <Pager view={view} path={action} page={lacking} />
        <p class="meta">{t(texts.user_keys_stop)}</p>
        {!isMet && <p>{t(texts.meet_first)}</p>}
        <Form view={view} action={action} submit={isMet ? texts.require : pageTexts.continue} />
        <a class="button quiet" href={onward(view, tenantPath(id))}>
          {t(pageTexts.cancel)}
        </a>
      </div>
    );
    return { title: wordings[rule].require, icon: 'shield', lead: t(wordings[rule].lead, { tenant: name }), content };
  }

  return rules.flatMap((rule) => {
    const lift = lifting(parts, rule, tenantPath);
    return [
      page({
        path: `/ui/tenants/:id/require/${ruleSlugs[rule]}`,
        access: {},
        show: (view) => askToRequire(view, rule),
        async submit(view) {
          await update(await enter(view), { require: { [rule]: true } }, view.client);
          return view.done(texts.required, tenantPath(view.params.id));
        },
      }),
      page({
        path: `/ui/tenants/:id/lift/${ruleSlugs[rule]}`,
        access: {},
        show: async (view) => lift.ask(view, await enter(view)),
        submit: async (view) => lift.submit(view, await enter(view)),
      }),
    ];
  });
}
