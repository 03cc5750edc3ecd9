/** Options that turn every feature on. Nothing listens at the provider's address. */
export const everything = {
  guests: true,
  jwt: { passwordGrant: true },
  oauthServer: { registration: true },
  apiKeys: true,
  basic: true,
  tenants: true,
  sso: { privateHosts: ['127.0.0.1'], dnsServers: ['127.0.0.1:1'] },
  totp: true,
  passkeys: true,
  magicLink: true,
  newDeviceMail: true,
  codes: true,
  impersonation: true,
  legacyTokens: { until: '2999-01-01', jwt: { secret: 'the old system’s secret, and long enough' } },
  // No mail fails where this is used, so nothing is sent.
  webhooks: [{ name: 'crm', url: 'http://127.0.0.1:1', secret: `whsec_${'A'.repeat(32)}`, events: ['mail.failed'] }],
  origins: ['myapp://done'],
  providers: { corp: { issuer: 'http://127.0.0.1:1', clientId: 'doorward', clientSecret: 'unused' } },
};
