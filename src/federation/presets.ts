import { createHmac } from 'node:crypto';
import { z } from 'zod';
import type { Claims } from './settings.js';

interface Api {
  get(url: string): Promise<unknown>;
  /** For what the sign-in can do without. A failure is logged, and gives `undefined`. */
  tryGet(url: string): Promise<unknown>;
}

/** What is particular to one service. */
interface Preset {
  label: string;
  issuer: string;
  /** For a service that speaks plain OAuth 2, with no discovery and no ID token. */
  plain?: {
    endpoints: { authorization_endpoint: string; token_endpoint: string };
    pkce: boolean;
    /** Reads the user from its API, in the words of OpenID Connect. */
    claims(api: Api, keys: { accessToken: string; clientSecret: string }): Promise<Claims>;
  };
  /** In place of `openid email profile`. */
  scopes?: string[];
  /** For its authorization endpoint. */
  params?: Record<string, string>;
  /** For a service whose one address stands for many issuers: where its discovery document is. */
  directory?(tenant: string | undefined): string;
  /** Puts the claims of its ID token into the words of OpenID Connect. `answer` is what came back with the browser. */
  adapt?(claims: Claims, answer: URLSearchParams, tenant: string | undefined): Claims;
  /** Whether an address that it calls verified is still sure to be the user's. */
  vouches?(claims: Claims): boolean;
}

const google: Preset = {
  label: 'Google',
  issuer: 'https://accounts.google.com',
  // Google answers only for its own mailboxes. Any other was verified once, and may have changed hands since.
  vouches: ({ email, hd }) => /@gmail\.com$/i.test(String(email)) || typeof hd === 'string',
};

const github: Preset = {
  label: 'GitHub',
  // What its redirects carry as `iss` (RFC 9207).
  issuer: 'https://github.com/login/oauth',
  scopes: ['user:email'],
  plain: {
    endpoints: {
      authorization_endpoint: 'https://github.com/login/oauth/authorize',
      token_endpoint: 'https://github.com/login/oauth/access_token',
    },
    pkce: true,
    async claims({ get, tryGet }) {
      const user = z.looseObject({ id: z.int() }).parse(await get('https://api.github.com/user'));
      // The profile shows only an address that the user has made public, and does not say if it is verified.
      const addresses = z
        .array(z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() }))
        .parse((await tryGet('https://api.github.com/user/emails?per_page=100')) ?? []);
      const { email, verified } = addresses.find(({ primary }) => primary) ?? {};
      return { ...user, sub: String(user.id), email, email_verified: verified };
    },
  },
};

const facebook: Preset = {
  label: 'Facebook',
  issuer: 'https://www.facebook.com',
  scopes: ['public_profile', 'email'],
  plain: {
    // Without a version in the path, since each is retired after two years.
    endpoints: {
      authorization_endpoint: 'https://www.facebook.com/dialog/oauth',
      token_endpoint: 'https://graph.facebook.com/oauth/access_token',
    },
    pkce: false,
    async claims({ get }, { accessToken, clientSecret }) {
      const proof = createHmac('sha256', clientSecret).update(accessToken).digest('hex');
      const url = `https://graph.facebook.com/me?fields=id,name,first_name,last_name,email&appsecret_proof=${proof}`;
      const user = z.looseObject({ id: z.string() }).parse(await get(url));
      // It never says whether an address is verified.
      return { ...user, sub: user.id, given_name: user.first_name, family_name: user.last_name, email_verified: false };
    },
  },
};

const isTrue = (claim: unknown) => ['true', '1'].includes(String(claim));

const appleUser = z.object({ name: z.object({ firstName: z.string().optional(), lastName: z.string().optional() }) });

/** The name comes at the first sign-in only, unsigned and beside the code. Nothing else is taken from there. */
function appleName(answer: URLSearchParams): Claims {
  try {
    const { firstName, lastName } = appleUser.parse(JSON.parse(answer.get('user') ?? '')).name;
    return { given_name: firstName, family_name: lastName, name: [firstName, lastName].filter(Boolean).join(' ') };
  } catch {
    return {};
  }
}

const apple: Preset = {
  label: 'Apple',
  issuer: 'https://appleid.apple.com',
  scopes: ['openid', 'name', 'email'],
  // It insists on this once a name or an address is asked for.
  params: { response_mode: 'form_post' },
  adapt: (claims, answer) => ({ ...appleName(answer), ...claims, email_verified: isTrue(claims.email_verified) }),
};

const personalAccounts = '9188040d-6c67-4c5b-b112-36a304b66dad';

const microsoft: Preset = {
  label: 'Microsoft',
  issuer: 'https://login.microsoftonline.com',
  directory: (tenant = 'common') => `https://login.microsoftonline.com/${tenant}/v2.0`,
  adapt(claims, _answer, tenant) {
    if (tenant === 'organizations' && claims.tid === personalAccounts)
      throw new Error('It is a personal account, and "tenant" is "organizations".');
    // A directory's admin can put any address into `email`. Only `xms_edov` says that the directory owns its domain.
    return { ...claims, sub: `${claims.tid}:${claims.sub}`, email_verified: isTrue(claims.xms_edov) };
  },
};

export const presets = new Map(Object.entries({ google, github, facebook, apple, microsoft }));
