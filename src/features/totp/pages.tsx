import { redirect } from '../../http/message.js';
import { actPage } from '../../pages/act-page.js';
import { type Control, Form } from '../../pages/form.js';
import { ButtonLink, Card, Continue } from '../../pages/layout.js';
import type { Markup } from '../../pages/markup.js';
import { isOnDetour, onward, sectionPaths, toSection } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { Secret } from '../../pages/secret.js';
import { pageTexts } from '../../pages/texts.js';
import type { Context } from './index.js';
import { texts } from './texts.js';
import type { Totp } from './totp.js';

const paths = {
  enroll: '/ui/totp/enroll',
  activate: '/ui/totp/activate',
  renew: '/ui/totp/recovery-codes',
  remove: '/ui/totp/remove',
};

export const setUpLink = { label: texts.set_up, path: paths.enroll };

const codeControl = ({ t }: View): Control => ({
  name: 'code',
  label: t(texts.code),
  type: 'text',
  required: true,
  autocomplete: 'one-time-code',
  verbatim: true,
  forgotten: true,
});

export function codeForm(view: View, { action }: { action: string }): Markup {
  const control = { ...codeControl(view), hint: view.t(texts.code_hint), autofocus: true };
  return <Form view={view} action={action} controls={[control]} submit={pageTexts.continue} />;
}

export function totpCard(
  view: View,
  { active, recoveryCodesLeft: count }: Awaited<ReturnType<Totp['status']>>,
): Markup {
  const links = active
    ? [
        { label: texts.renew, path: paths.renew },
        { label: texts.replace, path: paths.enroll },
        { label: texts.turn_off, path: paths.remove },
      ]
    : [setUpLink];
  return (
    <Card title={view.t(texts.title)}>
      <p class="badges">
        <span class={active ? 'badge' : 'badge plain'}>{view.t(active ? texts.is_on : texts.is_off)}</span>
      </p>
      <p class="meta">{view.t(active ? texts.on : texts.off, { count })}</p>
      <div class="actions">
        {links.map((link) => (
          <ButtonLink view={view} link={link} variant="quiet" />
        ))}
      </div>
    </Card>
  );
}

async function qrCode(label: string, content: string) {
  const { size, data } = (await import('uqr')).encode(content, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={label} shape-rendering="crispEdges">
      <path d={squares.join('')} />
    </svg>
  );
}

function codesScreen(view: View, { recoveryCodes }: { recoveryCodes: string[] }): Screen {
  const content = (
    <>
      <Secret view={view} lines={recoveryCodes} file={view.t(texts.codes_file)} />
      {isOnDetour(view) ? <Continue view={view} /> : <ButtonLink view={view} link={toSection('security')} />}
    </>
  );
  return { title: texts.codes_title, icon: 'key', lead: view.t(texts.codes_lead), content };
}

export function totpPages(context: Context, totp: Totp): Page[] {
  return [
    actPage(
      context,
      { path: paths.enroll, act: 'beginAuthenticator' },
      () => ({ title: texts.set_up, lead: texts.off, button: pageTexts.continue }),
      (view, proof) => totp.enroll(view.caller, proof, view.client).then(() => redirect(onward(view, paths.activate))),
    ),
    page({
      path: paths.activate,
      renew: [setUpLink],
      access: {},
      async show(view) {
        const { secret, uri } = await totp.pendingEnrollment(view.caller);
        const content = (
          <>
            {await qrCode(view.t(texts.qr), uri)}
            <Secret view={view} lines={[secret.replace(/(.{4})(?!$)/g, '$1 ')]} />
            <p class="meta">{view.t(texts.by_hand)}</p>
            <Form view={view} action={paths.activate} controls={[codeControl(view)]} submit={texts.activate} />
          </>
        );
        return { title: texts.set_up, lead: view.t(texts.scan), content, links: [toSection('security')] };
      },
      async submit(view) {
        const activated = await totp.activate(view.caller, { code: view.value('code') }, view.client);
        view.cookies.renewSession(activated.renewed);
        return codesScreen(view, activated);
      },
    }),
    actPage(
      context,
      { path: paths.renew, act: 'renewRecoveryCodes' },
      () => ({ title: texts.renew, consequences: [texts.renew_lead] }),
      async (view, proof) => codesScreen(view, await totp.renewRecoveryCodes(view.caller, proof, view.client)),
    ),
    actPage(
      context,
      { path: paths.remove, act: 'removeFactor' },
      () => ({ title: texts.turn_off, consequences: [texts.turn_off_lead, texts.turn_off_weakens] }),
      (view, proof) =>
        totp.remove(view.caller, proof, view.client).then(() => view.done(texts.removed, sectionPaths.security)),
    ),
  ];
}
