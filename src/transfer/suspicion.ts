import { wordsOf } from './names.js';

// What the name of a column or a table suggests about an account. Each pattern is tried on its words, parted by spaces.

export type Kind = 'factor' | 'ban' | 'lock' | 'deletion' | 'approval' | 'confirmation' | 'status';

interface Suspicion {
  kind: Kind;
  /** Whether it is a no that closes the account. Otherwise any value but a no may. */
  isOpening: boolean;
}

/** Each word may go on, unless it ends in `\b`. */
const anyOf = (...patterns: string[]) => RegExp(`\\b(${patterns.join('|')})`);

const closing: [Kind, RegExp][] = [
  [
    'factor',
    anyOf(
      'mfa|tfa\\b|[th]?otp|2 ?fa|2 ?sv\\b|aal\\b|authy|authenticator|webauthn|u 2f|fido|yubikey|duo\\b',
      '(two|2|second|multi|zwei|double|doble) ?(fa|step)',
      '^factors?\\b|(auth|login|has) factors?\\b',
      '(backup|recovery) ?codes|(gauth|google auth|ga) ?(secret|key)|(sms|phone) auth\\b',
    ),
  ],
  ['lock', anyOf('lock(ed|out|s\\b|\\b(?! version)|until|end|at\\b)|verrouill')],
  [
    'ban',
    anyOf(
      'bans?\\b|(un)?banned|ban(reason|expir|until)|(un)?blocked|^(is |user |account |login )?block($| (until|status|reason|end|expir|at|date|time))',
      '(black|block|deny)list|suspen|disable|deactivat|inactiv|barred|frozen|freeze|revoked|restricted|prohibit|terminated',
      'expired|^(account |user )?(expir|valid (until|to))|(account|user) expir|spam(mer)?\\b|compromised|quarantine',
      'gesperrt|sperr|deaktiv|inaktiv|banni|bloqu|desactiv|baneado',
      '(must|force|requires?|needs?) (change |reset )?password|password (reset|change) required',
      '^(is )?pending$|(pending|awaiting|needs?|requires?) approval',
    ),
  ],
  [
    'deletion',
    anyOf(
      'delet|del (flag|at|time)|^is del$|destroyed|removed|archived|closed\\b|trashed|erased|geloscht|supprime|eliminado',
    ),
  ],
  [
    'confirmation',
    anyOf('(un|not )(verified|confirmed)\\b|(pending|awaiting|needs?|requires?) (e ?mail )?(confirm|verif|activ)'),
  ],
];

/** A name with one of these words is about something other than the account. */
const otherMatters = anyOf(
  '(subscription|newsletter|notifications?|notify|marketing|alerts?|trial|plan|card|ads|cookies?|tour|theme|sounds?|animations?)\\b',
  '(tickets|posts|comments|messages|orders|items|score|token expir[a-z]*|can delete|delete self|(blocked|banned) (ids|words))\\b',
  '^(blocked|banned) users$',
);

/** A no may close the account, if the name has nothing else but words such as these. */
const filler =
  /\b(is|has|was|can|may|user|usr|account|acct|member|local|profile|app|meta|metadata|data|raw|custom|attributes|claims|admin|by|e|mail|emails?|address(es)?|id|flag|ind|yn|at|on|date|time|timestamp|ist|est|es|konto|compte|cuenta|correo|am|le|0)\b/g;

const opening: [Kind, RegExp][] = [
  [
    'confirmation',
    /^(verif|confirm|validat|valid|activat|bestatigt)[a-z]*( (status|state|token|code|key|hash|pending|required))?$/,
  ],
  [
    'approval',
    /^(activ[eo]|actif|aktiv|enabled?|approv[a-z]+|allowed|allow (log|sign) ?in|(log|sign) ?in (allowed|enabled))( status| state)?$|\b(non|not) ?(locked|expired)/,
  ],
  ['status', /^((moderation|login) )?(status|state|statut|estado|standing)$/],
];

/** PostgreSQL folds `isMfaEnabled` to one word. */
const runTogether = /\b(is|has|user?|account|e?mail|login|shadow|temp|perma?|soft)(?=[a-z]{3})/g;

export const isOtherMatter = (name: string) => otherMatters.test(wordsOf(name).join(' '));

function suspicionIn(words: string): Suspicion | undefined {
  const rest = words.replace(filler, '').replace(/ +/g, ' ').trim();
  const [opens] = /\b(can|may) (log|sign) ?in$/.test(words)
    ? ['approval' as const]
    : (opening.find(([, names]) => names.test(rest)) ?? []);
  if (opens) return { kind: opens, isOpening: true };
  const [closes] = closing.find(([, names]) => names.test(words)) ?? [];
  return closes && (closes === 'factor' || !otherMatters.test(words)) ? { kind: closes, isOpening: false } : undefined;
}

export function suspicionOf(name: string): Suspicion | undefined {
  const words = wordsOf(name).join(' ');
  return suspicionIn(words) ?? suspicionIn(words.replace(runTogether, '$1 ').replace(runTogether, '$1 '));
}
