import type { Translate } from '../core/catalogue.js';
import { defaultAccent, inkOn } from '../core/colors.js';
import type { MailTemplate } from '../core/mail-kinds.js';
import { defineTexts, type Params } from '../core/text.js';
import type { Content } from './options.js';

export const mailTexts = defineTexts('mail', {
  lifetime: 'The link works for {ttl}.',
  fallback: 'If the button does not work, copy this address into your browser:',
});

interface Particulars {
  t: Translate;
  locale: string;
  url: string | undefined;
  accent: string | undefined;
  params: Params & { site: string };
}

// Mail clients drop style sheets, so the styles are inline.
const styles = {
  page: 'margin:0;padding:32px 16px;background:#f5f4f0;color:#1c1f1d;font:16px/1.55 system-ui,-apple-system,Segoe UI,sans-serif',
  card: 'max-width:480px;margin:0 auto;padding:32px;background:#ffffff;border:1px solid #e2e0d8;border-radius:14px',
  button: 'display:inline-block;padding:12px 22px;border-radius:9px;font-weight:600;text-decoration:none',
  small: 'margin:16px 0 0;color:#5a615d;font-size:13px;overflow-wrap:anywhere',
};

export function compose(
  template: MailTemplate,
  { t, locale, url, params, accent = defaultAccent }: Particulars,
): Content {
  const subject = t(template.subject, params);
  const body = t(template.body, params);
  const note = [params.ttl && mailTexts.lifetime, template.note]
    .flatMap((text) => (text ? t(text, params) : []))
    .join(' ');

  const html = (
    <html lang={locale}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{subject}</title>
      </head>
      <body style={styles.page}>
        <div style={styles.card}>
          <p style={`margin:0 0 20px;color:${accent};font-weight:600`}>{params.site}</p>
          <h1 style="margin:0 0 12px;font-size:22px;line-height:1.25">{subject}</h1>
          <p style="margin:0 0 24px">{body}</p>
          {template.action && (
            <a href={url} style={`${styles.button};background:${accent};color:${inkOn(accent)}`}>
              {t(template.action.label)}
            </a>
          )}
          {note && <p style={styles.small}>{note}</p>}
          {url && (
            <p style={styles.small}>
              {t(mailTexts.fallback)} {url}
            </p>
          )}
        </div>
      </body>
    </html>
  );

  return { subject, text: `${[body, url, note].filter(Boolean).join('\n\n')}\n`, html: `<!doctype html>${html}` };
}

/** For a template that gives only text: the HTML must not go on saying something else. */
export function textAsHtml(text: string): string {
  const parts = text
    .split(/(https?:\/\/\S+)/)
    .map((part, position) => (position % 2 ? <a href={part}>{part}</a> : part));
  return `<!doctype html>${<div style="white-space:pre-wrap">{parts}</div>}`;
}
