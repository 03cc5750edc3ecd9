import type { Fields } from '../../fields/fields.js';
import type { Control } from '../../pages/control.js';
import type { View } from '../../pages/page.js';
import { nameOf } from '../../users/names.js';
import type { Member } from './members.js';
import { texts } from './texts.js';

export function roleLabel({ t }: View, role: string): string {
  if (role === 'owner' || role === 'admin') return t(texts[role]);
  return role.charAt(0).toUpperCase() + role.slice(1);
}

export const roleLabels = (view: View, roles: readonly string[]): string[] =>
  roles.length > 0 ? roles.map((role) => roleLabel(view, role)) : [view.t(texts.member)];

/** Chooses one of these roles, or none. No user's field can be called `roles`, so it clashes with no other input. */
export function roleControl(view: View, roles: readonly string[]): Control {
  const given = roles.map((role) => ({ value: role, label: roleLabel(view, role) }));
  const options = [{ value: '', label: view.t(texts.member) }, ...given];
  return { name: 'roles', label: view.t(texts.role), type: 'select', required: true, options };
}

interface MemberLabel {
  name: string;
  /** Their email address or login, unless that is the name. */
  login: string | undefined;
  /** Both, since anyone can take another's name. */
  whole: string;
}

/** From what members may see of each other. */
export function memberLabel({ t }: View, fields: Fields, { user }: Member): MemberLabel {
  const textOf = (key = '') => (typeof user[key] === 'string' && user[key].trim()) || undefined;
  const name = nameOf(fields, user).trim().slice(0, 100) || undefined;
  const login = [fields.contact, ...fields.logins].map((field) => textOf(field?.name)).find(Boolean);
  if (name && login) return { name, login, whole: `${name} (${login})` };
  const only = name ?? login ?? t(texts.unnamed);
  return { name: only, login: undefined, whole: only };
}
