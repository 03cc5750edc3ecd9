import { AuthError } from '../../core/errors.js';
import type { Text } from '../../core/text.js';
import { redirect } from '../../http/message.js';
import type { Child } from '../../pages/markup.js';
import { destination, onward, reauthenticatePath, toSection } from '../../pages/navigation.js';
import { type Link, type Page, page, type Screen } from '../../pages/page.js';
import { SwitchAccount } from '../../pages/sign-in-screen.js';
import { pageTexts } from '../../pages/texts.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { MemberView } from './member-view.js';
import type { Parts } from './parts.js';
import { requirementPath, ruleSlugs, tenantPath } from './paths.js';
import { isRequired, type Rule, rules } from './policy.js';
import { texts } from './texts.js';

/** What to tell a member, and the ways on. */
interface Advice {
  lead: Text;
  content?: Child;
}

/** Where a member who falls short of a rule is told what to do. Once they have, it sends them on to where they were going. */
export function requirementPages(context: Context, { records, policy }: Parts): Page[] {
  const { fields, authenticators, singleSignOn, slots } = context;

  const buttonsTo = (view: MemberView, links: readonly Link[], returnTo: string) => (
    <div class="stack">
      {links.map(({ path, label }, position) => (
        <a class={position === 0 ? 'button' : 'button quiet'} href={view.site.path(path, { returnTo })}>
          {view.t(label)}
        </a>
      ))}
    </div>
  );

  async function forSecondFactor(view: MemberView, here: string): Promise<Advice> {
    if (await authenticators.hasFactor(view.caller.record.id)) {
      const link = { label: pageTexts.continue, path: reauthenticatePath };
      return { lead: texts.pass_factor, content: buttonsTo(view, [link], here) };
    }
    const links = slots()
      .factorForms.map(({ setUp }) => setUp)
      .toReversed();
    return links.length > 0
      ? { lead: texts.set_up_factor, content: buttonsTo(view, links, here) }
      : { lead: texts.cannot_meet };
  }

  async function forSso(view: MemberView, here: string): Promise<Advice> {
    const found = await singleSignOn()?.find(view.caller.record[fields.contact?.name ?? '']);
    if (found?.tenantId === view.params.id)
      return { lead: texts.use_sso, content: buttonsTo(view, [{ label: pageTexts.to_sso, path: found.path }], here) };
    return {
      lead: texts.outside_sso,
      content: (
        <div class="stack">
          <SwitchAccount view={view} returnTo={here} />
        </div>
      ),
    };
  }

  async function advise(view: MemberView, rule: Rule, tenant: TenantRecord): Promise<Screen> {
    const { id, name } = tenant;
    const here = onward(view, requirementPath(id, rule));
    const { lead, content } = await (rule === 'sso' ? forSso : forSecondFactor)(view, here);
    const isWayOn = lead !== texts.outside_sso && lead !== texts.cannot_meet;
    return {
      title: rule === 'sso' ? texts.rule_sso : texts.rule_second_factor,
      icon: 'shield',
      // An owner also comes here on their way to requiring it.
      lead: view.t(isRequired(tenant, rule) || !isWayOn ? lead : texts.meet_first, { tenant: name }),
      content,
      links: [toSection('organizations'), { label: texts.then_leave, path: tenantPath(id, 'leave') }],
    };
  }

  return rules.map((rule) =>
    page({
      path: `/ui/tenants/:id/requires/${ruleSlugs[rule]}`,
      access: { impersonation: false },
      async show(view) {
        const { record, session } = view.caller;
        const membership = await records.membership(view.params.id, record.id);
        if (!membership) throw new AuthError('not_found');
        const { id } = membership.tenant;
        if (!(await policy.meets(rule, id, session))) return advise(view, rule, membership.tenant);
        return redirect(view.value('returnTo') ? destination(view) : view.site.path(tenantPath(id)));
      },
    }),
  );
}
