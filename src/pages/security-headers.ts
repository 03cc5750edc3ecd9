import { hash } from 'node:crypto';
import type { Site } from '../core/site.js';
import type { CaptchaWidget } from './captcha-widget.js';
import type { Theme } from './theme.js';

/** `scripts` are the only ones that pages may hold, but for what a `widget` on the page loads. */
export function securityHeaders(
  site: Site,
  theme: Theme,
  scripts: readonly string[],
  { widget, leavesSite }: { widget: CaptchaWidget | undefined; leavesSite: boolean },
) {
  const own = [
    ...new Set(
      [theme.logo, theme.stylesheet]
        .flatMap((url) => (url?.startsWith('http') ? new URL(url).origin : "'self'"))
        .concat("'self'"),
    ),
  ].join(' ');
  const allowed = scripts.map((script) => `'sha256-${hash('sha256', script, 'base64')}'`);
  const sources = widget?.sources ?? [];
  if (widget) allowed.push(widget.script.replace(/\?.*/, ''), ...sources);
  const policy = [
    `default-src 'none'; style-src ${[own, ...sources].join(' ')}; img-src ${own}; font-src ${own}`,
    `script-src ${allowed.join(' ')}`,
    ...(sources.length > 0 ? ['frame-src', 'connect-src'] : []).map((name) => `${name} ${sources.join(' ')}`),
    // Browsers hold a form's redirect to form-action too, so the origins that returnTo may name are listed.
    ...(leavesSite ? [] : [`form-action ${["'self'", ...site.origins].join(' ')}`]),
    "base-uri 'none'; frame-ancestors 'none'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    // Keeps the token in a page's URL from other sites. "no-referrer" would also blank the Origin of our own forms.
    'referrer-policy': 'same-origin',
    'x-frame-options': 'DENY',
  };
}
