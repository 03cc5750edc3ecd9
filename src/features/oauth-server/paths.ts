export const paths = {
  authorize: '/oauth/authorize',
  token: '/oauth/token',
  userinfo: '/oauth/userinfo',
  revoke: '/oauth/revoke',
  introspect: '/oauth/introspect',
  deviceAuthorization: '/oauth/device',
  register: '/oauth/register',
  signOut: '/oauth/sign-out',
  /** People type this one. */
  device: '/device',
} as const;
