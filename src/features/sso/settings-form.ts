import { invalid } from '../../core/input.js';
import type { Control } from '../../pages/control.js';
import { listIn } from '../../pages/controls.js';
import { isChanged } from '../../pages/edits.js';
import type { View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import type { SsoConnection } from './connection.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

/** The inputs of a connection's settings, and what was entered into them. */
export function createSettingsForm({ tenancy }: Context, roleNames: readonly string[]) {
  function controlsOf(view: View, connection: SsoConnection | null): Control[] {
    const { t } = view;
    const typed = { verbatim: true, autocomplete: 'off' };
    const roleOptions = [[], ...roleNames.map((name) => [name])];
    // Server code may have given several.
    if (connection && connection.defaultRoles.length > 1) roleOptions.push(connection.defaultRoles);
    return [
      {
        ...typed,
        name: 'issuer',
        label: t(texts.issuer),
        type: 'url',
        required: true,
        hint: t(texts.issuer_hint),
        value: connection?.issuer,
      },
      {
        ...typed,
        name: 'clientId',
        label: t(texts.client_id),
        type: 'text',
        required: true,
        value: connection?.clientId,
      },
      {
        name: 'clientSecret',
        label: t(texts.client_secret),
        type: 'password',
        required: !connection,
        // Or a password manager would fill the owner's own password in.
        autocomplete: 'new-password',
        hint: connection ? t(texts.secret_hint) : undefined,
      },
      {
        ...typed,
        name: 'domains',
        label: t(texts.domains),
        type: 'text',
        required: true,
        hint: `${t(texts.domains_hint)} ${t(pageTexts.list_hint)}`,
        value: connection?.domains.map(({ name }) => name).join(', '),
      },
      {
        name: 'defaultRoles',
        label: t(texts.default_role),
        type: 'select',
        required: true,
        options: roleOptions.map((roles) => ({
          value: roles.join(','),
          label: tenancy.roleLabels(view, roles).join(', '),
        })),
        value: connection?.defaultRoles.join(','),
      },
      {
        ...typed,
        advanced: true,
        name: 'roleClaim',
        label: t(texts.role_claim),
        type: 'text',
        hint: t(texts.role_claim_hint),
        value: connection?.roleClaim ?? undefined,
      },
      {
        ...typed,
        advanced: true,
        name: 'roleMap',
        label: t(texts.role_map),
        type: 'textarea',
        hint: t(texts.role_map_hint, { roles: roleNames.join(', ') }),
        value:
          Object.entries(connection?.roleMap ?? {})
            .map((pair) => pair.join(' = '))
            .join('\n') || undefined,
      },
      {
        ...typed,
        advanced: true,
        name: 'scopes',
        label: t(texts.scopes),
        type: 'text',
        hint: t(pageTexts.list_hint),
        value: connection?.scopes.join(', ') || undefined,
      },
      {
        advanced: true,
        name: 'clientAuthentication',
        label: t(texts.client_authentication),
        type: 'select',
        required: true,
        options: [
          { value: '', label: t(texts.automatic) },
          ...['basic', 'post'].map((value) => ({ value, label: `client_secret_${value}` })),
        ],
        value: connection?.clientAuthentication ?? undefined,
      },
    ];
  }

  /** A group's name may hold an equals sign, as one from LDAP does. A role's cannot. */
  function readRoleMap(text: string): Record<string, string> {
    const pairs = text
      .split(/[\r\n]+/)
      .filter((line) => line.trim())
      .map((line) => {
        const at = line.lastIndexOf('=');
        const [value, role] = [line.slice(0, Math.max(at, 0)).trim(), line.slice(at + 1).trim()];
        if (!value) throw invalid('roleMap', { code: 'invalid_format', message: texts.not_mapping });
        return [
          value,
          roleNames.find((name) => name.toLowerCase() === role.toLowerCase() && !roleNames.includes(role)) ?? role,
        ];
      });
    return Object.fromEntries(pairs);
  }

  /** What the person has changed, over the connection as it is now. */
  function entered(view: View, connection: SsoConnection | null): Record<string, unknown> {
    const { value } = view;
    const typed: Record<string, () => unknown> = {
      issuer: () => value('issuer'),
      clientId: () => value('clientId'),
      domains: () => listIn(view, 'domains'),
      defaultRoles: () => listIn(view, 'defaultRoles') ?? [],
      roleClaim: () => value('roleClaim').trim() || null,
      roleMap: () => readRoleMap(value('roleMap')),
      scopes: () => listIn(view, 'scopes') ?? [],
      clientAuthentication: () => value('clientAuthentication') || null,
    };
    const stored = connection && { ...connection, domains: connection.domains.map(({ name }) => name) };
    const values = controlsOf(view, connection)
      .filter(({ name }) => name in typed)
      .map((control) => [
        control.name,
        stored && !isChanged(view, control) ? Reflect.get(stored, control.name) : typed[control.name]?.(),
      ]);
    return { ...Object.fromEntries(values), clientSecret: value('clientSecret') || undefined };
  }

  return { controlsOf, entered };
}
