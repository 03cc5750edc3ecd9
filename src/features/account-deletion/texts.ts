import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('leaving', {
  title: { en: 'Delete account', de: 'Konto löschen', fr: 'Supprimer le compte', es: 'Eliminar la cuenta' },
  lead: {
    en: 'You cannot undo this.',
    de: 'Sie können das nicht rückgängig machen.',
    fr: 'Vous ne pourrez pas revenir en arrière.',
    es: 'No podrás deshacerlo.',
  },
  button: { en: 'Delete my account', de: 'Mein Konto löschen', fr: 'Supprimer mon compte', es: 'Eliminar mi cuenta' },
  done_title: { en: 'Account deleted', de: 'Konto gelöscht', fr: 'Compte supprimé', es: 'Cuenta eliminada' },
  done: {
    en: 'All your devices have been signed out.',
    de: 'Alle Ihre Geräte wurden abgemeldet.',
    fr: 'Tous vos appareils ont été déconnectés.',
    es: 'Se ha cerrado la sesión en todos tus dispositivos.',
  },
});
