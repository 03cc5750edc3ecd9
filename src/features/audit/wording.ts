import { isSameSet } from '../../access/roles.js';
import { titles } from '../../core/error-texts.js';
import { fill, type Text, toText } from '../../core/text.js';
import type { Fields } from '../../fields/fields.js';
import { type AuditEvent, type AuditKind, type AuditLog, auditKinds } from '../../users/audit-log.js';
import type { Agent } from '../../users/own-activity.js';
import { texts } from './texts.js';

interface Entry extends Pick<AuditEvent, 'kind' | 'data'> {
  by: Agent;
}

/** What happened, in words. A string is a name that somebody gave. */
export interface Wording {
  title: Text;
  details: (Text | string)[];
}

type Maybe<Value> = Value | undefined | false | '';

/** The title, where the kind's own is too vague, and then the details. */
type Told = [title: Maybe<Text>, ...details: Maybe<Text | string>[]];

const textIn = (value: AuditEvent['data'][string] | undefined) => (typeof value === 'string' ? value : undefined);
const listIn = (value: AuditEvent['data'][string] | undefined) => (value === undefined ? undefined : [value].flat());
const spelt = (list: readonly string[]) => (list.length > 0 ? list.join(', ') : [texts.none]);

function pick(name: AuditEvent['data'][string] | undefined, choices: Readonly<Record<string, Text>>) {
  return typeof name === 'string' && Object.hasOwn(choices, name) ? choices[name] : undefined;
}

const rights = {
  roles: { previous: 'previousRoles', held: texts.with_roles, changed: texts.roles_from },
  permissions: { previous: 'previousPermissions', held: texts.with_permissions, changed: texts.permissions_from },
};

/** Nothing, if they have stayed as they were. */
function rightsIn(data: AuditEvent['data'], name: keyof typeof rights): Maybe<Text> {
  const { previous, held, changed } = rights[name];
  const [before, after = []] = [listIn(data[previous]), listIn(data[name])];
  if (!before) return after.length > 0 && fill(held, { list: spelt(after) });
  return !isSameSet(before, after) && fill(changed, { before: spelt(before), after: spelt(after) });
}

/** Changes of state that `user.updated` lists among the fields. */
const states = { guest: texts.guest_upgraded, deletedAt: texts.restored, confirmedAt: texts.unconfirmed };

function profileChange(fields: Fields, names: readonly string[]): Told {
  const labels = names
    .filter((name) => !pick(name, states))
    .map((name) => fields.get(name)?.label ?? (name === 'locale' ? texts.language : toText(name)));
  const [title, ...others] = names.map((name) => pick(name, states)).filter(Boolean);
  return [title, ...others, labels.length > 0 && fill(texts.changed_fields, { fields: labels })];
}

function aboutAccount(fields: Fields, { kind, data, by }: Entry): Told {
  const name = textIn(data.name);
  switch (kind) {
    case 'user.created':
      return [undefined, rightsIn(data, 'roles'), rightsIn(data, 'permissions')];
    case 'roles.changed': {
      const [roles, permissions] = [rightsIn(data, 'roles'), rightsIn(data, 'permissions')];
      return [data.previousRoles && !roles && texts.permissions_changed, roles, permissions];
    }
    case 'user.updated':
      return profileChange(fields, listIn(data.fields) ?? []);
    case 'password.changed':
      return [pick(data.change, { set: texts.password_set, removed: texts.password_removed })];
    case 'password.reset_requested':
      return [pick(data.change, { invitation: texts.invited })];
    case 'address.changed':
      return [pick(data.change, { set: texts.address_set, removed: texts.address_removed })];
    case 'session.created':
      return [(by === 'server' || data.method === 'impersonation') && texts.session_made];
    case 'impersonation.started':
      return [undefined, textIn(data.reason)];
    case 'impersonation.ended':
      return [undefined, pick(data.cause, { expired: texts.ran_out, not_allowed: texts.no_longer_allowed })];
    case 'session.refused':
      return [undefined, pick(data.reason, titles)];
    case 'session.reauthenticated': {
      const { with_password: password, with_app: totp, with_passkey: passkey } = texts;
      return [
        undefined,
        pick(data.method, { password, totp, passkey, link: texts.with_link, provider: texts.with_provider }),
      ];
    }
    case 'factor.added':
      return [pick(data.kind, { totp: texts.app_added, passkey: texts.passkey_added }), name];
    case 'factor.removed':
      return [pick(data.kind, { totp: texts.app_removed, passkey: texts.passkey_removed }), name];
    case 'factor.wrong':
      return [pick(data.kind, { totp: texts.code_wrong, passkey: texts.passkey_refused })];
    case 'provider.linked':
    case 'provider.unlinked':
      return [undefined, textIn(data.provider)];
    case 'key.created':
    case 'key.revoked':
      return data.keyId ? [undefined, name] : [texts.signing_keys_revoked];
    case 'consent.given':
      return [undefined, name, listIn(data.scopes)?.join(', ')];
    case 'consent.withdrawn':
    case 'client.created':
    case 'client.changed':
    case 'client.removed':
    case 'token.reused':
    case 'webhook.retried':
      return [undefined, name];
    case 'users.imported':
    case 'users.exported':
      return [undefined, fill(texts.count, { count: textIn(data.count) ?? '0' })];
    default:
      return [undefined];
  }
}

const ruleNames = { secondFactor: texts.rule_second_factor, sso: texts.rule_sso };

/** A tenant's policy, seats, keys and connection. */
function aboutSettings(kind: AuditKind, data: AuditEvent['data']): Told | undefined {
  function rulesIn(name: string, text: Text): Maybe<Text> {
    const rules = (listIn(data[name]) ?? []).flatMap((rule) => pick(rule, ruleNames) ?? []);
    return rules.length > 0 && fill(text, { rules });
  }
  switch (kind) {
    case 'tenant.policy_changed':
      return [undefined, rulesIn('required', texts.rules_required), rulesIn('lifted', texts.rules_lifted)];
    case 'tenant.seats_changed':
      return [undefined, textIn(data.maxMembers) ?? texts.no_limit];
    case 'key.created':
    case 'key.revoked':
      return [undefined, textIn(data.name), rightsIn(data, 'roles')];
    case 'sso.changed': {
      const { sso_domain_proved, sso_tested, sso_turned_on, sso_turned_off } = texts;
      const titles = {
        domain_proved: sso_domain_proved,
        tested: sso_tested,
        turned_on: sso_turned_on,
        turned_off: sso_turned_off,
      };
      return [pick(data.change, titles), textIn(data.domain) ?? textIn(data.issuer)];
    }
    default:
      return undefined;
  }
}

/** Entries of earlier releases have the tenant's id and the new roles, and nothing else. */
function aboutTenant({ kind, data, by }: Entry, names: ReadonlyMap<string, string>): Told {
  const tenant = textIn(data.tenantName) ?? names.get(String(data.tenantId)) ?? texts.deleted_tenant;
  const before = textIn(data.previousName);
  if (before) return [undefined, fill(texts.renamed_from, { before, after: String(data.tenantName) })];
  const own = aboutSettings(kind, data);
  if (own) return [own[0], tenant, ...own.slice(1)];
  if (kind === 'member.removed') {
    const had = listIn(data.previousRoles) ?? [];
    return [
      by === 'user' ? texts.left : texts.removed_from,
      tenant,
      had.length > 0 && fill(texts.had_roles, { list: spelt(had) }),
    ];
  }
  const joined = data.tenantName && (by === 'user' ? texts.joined : texts.added_to);
  const title = kind === 'member.changed' && (data.previousRoles ? texts.member_roles_changed : joined);
  return [title, tenant, rightsIn(data, 'roles')];
}

/** Only a plugin knows what its values mean. */
function aboutPlugin({ data }: Entry): Told {
  const shown = Object.entries(data).filter(([name, value]) => value.length > 0 && !name.endsWith('Id'));
  return [undefined, ...shown.map(([name, value]) => `${name}: ${[value].flat().join(', ')}`)];
}

/** The log may still hold entries of a plugin that has gone. */
export function labelOf({ pluginLabels }: AuditLog, kind: AuditKind): Text {
  return pick(kind, pluginLabels) ?? pick(kind, texts) ?? toText(kind);
}

/** `names` are from `auditLog.namesIn`. */
export function wordingOf(
  { auditLog, fields }: { auditLog: AuditLog; fields: Fields },
  entry: Entry,
  names: ReadonlyMap<string, string>,
): Wording {
  const isBuiltIn = (auditKinds as readonly string[]).includes(entry.kind);
  const [title, ...details] = !isBuiltIn
    ? aboutPlugin(entry)
    : entry.data.tenantId
      ? aboutTenant(entry, names)
      : aboutAccount(fields, entry);
  return { title: title || labelOf(auditLog, entry.kind), details: details.flatMap((detail) => detail || []) };
}
