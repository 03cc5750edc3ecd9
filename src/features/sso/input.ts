import { z } from 'zod';
import { someText } from '../../core/input.js';
import type { Text } from '../../core/text.js';
import { scopeToken } from '../../federation/settings.js';
import { isAddress, normalizeAddress } from '../../fields/address.js';
import { domainOf } from './connection.js';
import type { Context } from './index.js';
import { obstacleTo } from './public-fetch.js';
import { texts } from './texts.js';

const faultOf = (message: Text, code = 'invalid_format') => ({ params: { fault: { code, message } } });

/** As an email address has it. People also write one with an @ in front, or a dot behind. */
export function normalizeDomain(text: string): string {
  const name = text.trim().replace(/^@|\.$/g, '');
  return name.includes('@') ? name : domainOf(normalizeAddress(`a@${name}`));
}

/** It leaves room for the label of its TXT record. */
const isDomain = (name: string) => name.length <= 235 && isAddress(`a@${name}`) && !/\.\d+$/.test(name);

const isUrl = (text: string) => URL.canParse(text) && !/[\s?#]/.test(text);
const distinct = (list: string[]) => [...new Set(list)];

export function createInput({ roles: { inTenant } }: Context, privateHosts: readonly string[]) {
  const lacks = (obstacle: ReturnType<typeof obstacleTo>) => (text: string) =>
    !isUrl(text) || obstacleTo(new URL(text), privateHosts) !== obstacle;
  const issuer = someText
    .trim()
    .max(255)
    // What a provider's console shows is often the document's own URL.
    .overwrite((text) => text.replace(/\/\.well-known\/openid-configuration\/?$/, ''))
    .refine(isUrl, faultOf(texts.not_https))
    .refine(lacks('not_https'), faultOf(texts.not_https))
    .refine(lacks('not_public'), faultOf(texts.not_public, 'invalid_value'));

  /** An identity provider's word makes nobody an owner. */
  const roleNames = inTenant.names.filter((name) => !inTenant.countsAs([name], 'owner'));
  const role = z.enum(roleNames);

  const schema = z.object({
    kind: z.literal('oidc').default('oidc'),
    issuer,
    clientId: someText.trim().min(1).max(255),
    clientSecret: someText.trim().min(1).max(1000).optional(),
    domains: z
      .array(someText.max(255).overwrite(normalizeDomain).refine(isDomain, faultOf(texts.not_domain)))
      .min(1)
      .max(50)
      .overwrite(distinct),
    defaultRoles: z
      .array(role)
      .overwrite((list) => distinct(list))
      .optional(),
    roleClaim: someText.max(255).nullable().optional(),
    roleMap: z
      .record(someText.max(255), role)
      .refine((map) => Object.keys(map).length <= 100, faultOf(texts.too_many_mappings, 'too_big'))
      .optional(),
    scopes: z.array(z.string().max(255).regex(scopeToken)).max(20).optional(),
    clientAuthentication: z.enum(['basic', 'post']).nullable().optional(),
  });
  return { schema, roleNames };
}

export type Input = ReturnType<typeof createInput>;
