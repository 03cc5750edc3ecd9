import { defineTexts, type Text } from '../core/text.js';
import type { MailTemplate } from '../mail/template.js';

export const accountTexts = defineTexts('account_mail', {
  exists_subject: {
    en: 'You already have an account',
    de: 'Sie haben bereits ein Konto',
    fr: 'Vous avez déjà un compte',
    es: 'Ya tienes una cuenta',
  },
  exists_body: {
    en: 'Someone tried to use this address for another account at {site}. It belongs to your account, which has not changed.',
    de: 'Jemand wollte diese Adresse für ein weiteres Konto bei {site} verwenden. Sie gehört zu Ihrem Konto, an dem sich nichts geändert hat.',
    fr: 'Quelqu’un a voulu utiliser cette adresse pour un autre compte sur {site}. Elle appartient à votre compte, qui n’a pas changé.',
    es: 'Alguien ha intentado usar esta dirección para otra cuenta en {site}. Pertenece a tu cuenta, que no ha cambiado.',
  },
  closed_body: {
    en: 'Someone tried to use this address for an account at {site}. It belongs to an account that has been closed; ask {site} if you want to use it again.',
    de: 'Jemand wollte diese Adresse für ein Konto bei {site} verwenden. Sie gehört zu einem geschlossenen Konto; wenden Sie sich an {site}, um sie wieder zu nutzen.',
    fr: 'Quelqu’un a voulu utiliser cette adresse pour un compte sur {site}. Elle appartient à un compte fermé ; contactez {site} pour la réutiliser.',
    es: 'Alguien ha intentado usar esta dirección para una cuenta en {site}. Pertenece a una cuenta cerrada; contacta con {site} si quieres volver a usarla.',
  },
  password_subject: {
    en: 'Your password was changed',
    de: 'Ihr Passwort wurde geändert',
    fr: 'Votre mot de passe a été modifié',
    es: 'Tu contraseña ha cambiado',
  },
  password_body: {
    en: 'The password of your account at {site} has just been changed, and your other devices have been signed out.',
    de: 'Das Passwort Ihres Kontos bei {site} wurde soeben geändert, und Ihre anderen Geräte wurden abgemeldet.',
    fr: 'Le mot de passe de votre compte sur {site} vient d’être modifié, et vos autres appareils ont été déconnectés.',
    es: 'La contraseña de tu cuenta en {site} acaba de cambiar y se ha cerrado la sesión en tus otros dispositivos.',
  },
  notice_subject: {
    en: 'Security notice for your account',
    de: 'Sicherheitshinweis zu Ihrem Konto',
    fr: 'Avis de sécurité concernant votre compte',
    es: 'Aviso de seguridad de tu cuenta',
  },
  added_body: {
    en: 'Your account at {site} has a new way to prove who you are: {means}.',
    de: 'Ihr Konto bei {site} hat einen neuen Nachweis: {means}.',
    fr: 'Votre compte sur {site} dispose d’un nouveau moyen de prouver votre identité : {means}.',
    es: 'Tu cuenta en {site} tiene una nueva forma de demostrar quién eres: {means}.',
  },
  removed_body: {
    en: 'This has been removed from your account at {site}: {means}.',
    de: 'Aus Ihrem Konto bei {site} wurde entfernt: {means}.',
    fr: 'Ceci a été retiré de votre compte sur {site} : {means}.',
    es: 'Se ha eliminado esto de tu cuenta en {site}: {means}.',
  },
  reclaimed_body: {
    en: 'The address of your account at {site} has just been proved for the first time. Any password, passkey or provider that was set before has been removed, in case someone else set it. You can set new ones on your account page.',
    de: 'Die Adresse Ihres Kontos bei {site} wurde soeben zum ersten Mal nachgewiesen. Passwörter, Passkeys und Anbieter aus der Zeit davor wurden entfernt, falls jemand anderes sie eingerichtet hat. Auf Ihrer Kontoseite können Sie neue einrichten.',
    fr: 'L’adresse de votre compte sur {site} vient d’être prouvée pour la première fois. Tout mot de passe, clé d’accès ou fournisseur défini auparavant a été retiré, au cas où quelqu’un d’autre l’aurait défini. Vous pouvez en définir de nouveaux sur la page de votre compte.',
    es: 'La dirección de tu cuenta en {site} se acaba de demostrar por primera vez. Se ha eliminado toda contraseña, llave de acceso o proveedor anterior, por si los estableció otra persona. Puedes establecer otros en la página de tu cuenta.',
  },
  last_way_in: {
    en: 'This is your only way to sign in. Set a password or add another way first.',
    de: 'Das ist Ihre einzige Möglichkeit, sich anzumelden. Legen Sie zuerst ein Passwort fest oder fügen Sie eine andere hinzu.',
    fr: 'C’est votre seul moyen de connexion. Définissez d’abord un mot de passe ou ajoutez-en un autre.',
    es: 'Es tu única forma de iniciar sesión. Crea antes una contraseña o añade otra forma.',
  },
  needs_session_token: {
    en: 'This needs a session’s token or cookie, not an access token.',
    de: 'Dafür ist der Token oder das Cookie einer Sitzung nötig, kein Zugriffstoken.',
    fr: 'Il faut le jeton ou le cookie d’une session, et non un jeton d’accès.',
    es: 'Esto requiere el token o la cookie de una sesión, no un token de acceso.',
  },
  step_over: {
    en: 'This step has run out or is done already. Start again.',
    de: 'Dieser Schritt ist abgelaufen oder schon erledigt. Beginnen Sie von vorn.',
    fr: 'Cette étape a expiré ou est déjà terminée. Recommencez.',
    es: 'Este paso ha caducado o ya se completó. Empieza de nuevo.',
  },
  confirm_title: {
    en: 'Confirm your address',
    de: 'Bestätigen Sie Ihre Adresse',
    fr: 'Confirmez votre adresse',
    es: 'Confirma tu dirección',
  },
  confirm_button: { en: 'Confirm', de: 'Bestätigen', fr: 'Confirmer', es: 'Confirmar' },
  not_you: {
    en: 'If this was not you, someone else has access to your account. Contact {site} at once.',
    de: 'Falls Sie das nicht waren, hat jemand anderes Zugang zu Ihrem Konto. Wenden Sie sich sofort an {site}.',
    fr: 'Si ce n’était pas vous, quelqu’un d’autre a accès à votre compte. Contactez {site} sans attendre.',
    es: 'Si no has sido tú, otra persona tiene acceso a tu cuenta. Contacta con {site} de inmediato.',
  },
  sign_in: { en: 'Sign in', de: 'Anmelden', fr: 'Se connecter', es: 'Iniciar sesión' },
  ignore: {
    en: 'If this was not you, you can ignore this message.',
    de: 'Falls Sie das nicht waren, können Sie diese Nachricht ignorieren.',
    fr: 'Si ce n’était pas vous, vous pouvez ignorer ce message.',
    es: 'Si no has sido tú, puedes ignorar este mensaje.',
  },
});

export const signInAction = { label: accountTexts.sign_in, page: '/ui/sign-in' };

export const passwordChanged: MailTemplate = {
  kind: 'password_changed',
  subject: accountTexts.password_subject,
  body: accountTexts.password_body,
  action: signInAction,
  note: accountTexts.not_you,
};

export function securityNotice(body: Text): MailTemplate {
  return {
    kind: 'security_notice',
    subject: accountTexts.notice_subject,
    body,
    action: signInAction,
    note: accountTexts.not_you,
  };
}

/** Tells an address's owner what a stranger is not told. */
export function accountExists({ deletedAt }: { deletedAt: Date | null }): MailTemplate {
  const template = { kind: 'account_exists', subject: accountTexts.exists_subject, note: accountTexts.ignore } as const;
  return deletedAt
    ? { ...template, body: accountTexts.closed_body }
    : { ...template, body: accountTexts.exists_body, action: signInAction };
}
