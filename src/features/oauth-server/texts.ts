import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('oauth', {
  // Consent
  consent_title: 'Allow “{client}” to use your account?',
  signed_in_as: 'You are signed in as {login}.',
  it_can: 'It will be able to:',
  scope_openid: 'Know who you are',
  scope_profile: 'See your name and your username',
  scope_email: 'See your email address',
  scope_offline_access: 'Keep this access while you are away',
  at_resources: 'This is for: {resources}',
  lasts: 'This access lasts for up to {ttl}. You can end it under Security in your account.',
  leads_to: 'You will be sent on to {place}.',
  leads_to_device: 'You will be sent on to a program on this device.',
  unverified: 'Unverified',
  unverified_warning:
    'This application is unverified. It chose its name itself, and nobody at {site} has checked it. Allow it only if you have just come from it, and trust it.',
  allow: 'Allow',
  deny: 'Deny',
  go_back: 'Back to the application',
  not_completed: 'The application’s request has not been granted.',
  unknown_client: 'The application that sent you here is not known. Tell its makers: "client_id" is wrong.',
  bad_redirect_uri:
    'The application has asked to send you to an address that is not its own, so you have not been sent there. Tell its makers: "{uri}" is not a redirect URI of the client "{client}".',
  connected_body:
    'The application “{client}” can now use your account at {site}. You can see what it may do, and disconnect it, under Security in your account.',
  connected_unverified_body:
    'An unverified application can now use your account at {site}. You can see what it may do, and disconnect it, under Security in your account.',

  // Devices
  device_title: 'Connect a device',
  device_lead: 'Enter the code that your device or program shows.',
  device_code: 'Code',
  wrong_code: 'This code is wrong or has expired. Check it, or start again on your device.',
  compare_code:
    'Go on only if your own device or program shows the code below. If somebody has sent you this code or link, they would get this access.',
  device_allowed: 'The device is connected',
  device_denied: 'The device has not been connected',
  back_to_device: 'You can close this page, and go back to your device.',

  // Signing out
  sign_out_title: 'Sign out of {site}?',
  sign_out_lead: 'An application has asked to sign you out here too. You are signed in as {login}.',
  stay: 'Stay signed in',

  // The account
  connected: 'Connected applications',
  none_connected: 'No application can use your account.',
  connected_at: 'Connected',
  disconnect: 'Disconnect',
  disconnect_title: 'Disconnect {client}?',
  disconnect_stops: 'It can no longer use the account, from this moment. It keeps what it has read already.',
  disconnected: 'The application has been disconnected.',

  // The console
  clients: 'OAuth clients',
  clients_lead: 'Applications that sign users in here, or call your API for them. The issuer is {issuer}.',
  self_registered: 'Registered by themselves',
  add_client: 'Add a client',
  name: 'Name',
  client_id: 'Client ID',
  client_secret: 'Client secret',
  issuer: 'Issuer',
  kind: 'Type',
  confidential: 'Confidential',
  public: 'Public',
  from_options: 'From the options',
  is_confidential: 'It runs on a server, and can keep a secret',
  asks_consent: 'Ask users for their consent',
  asks_consent_hint: 'Turn it off only for your own applications.',
  redirect_uris: 'Redirect URIs',
  redirect_uris_hint: 'One on each line. A client with none can use only the device and client credentials grants.',
  post_logout_uris: 'Redirect URIs after a sign-out',
  scopes: 'Limit to these scopes',
  resources: 'Limit to these resources',
  grants: 'Limit to these grants',
  grants_hint: 'Left empty, it has all: {grants}. With client_credentials it can use its scopes with no user.',
  not_redirect_uri:
    'URI number {position} cannot be used. Enter URLs on https, on http at localhost, or under an app’s own scheme, with no # or *.',
  not_declared: '“{name}” is not in the options.',
  save: 'Save',
  saved: 'The client has been saved.',
  shown_once: 'Copy the secret now. You cannot look it up later.',
  new_secret: 'Replace the secret',
  new_secret_title: 'Replace the secret of {client}?',
  new_secret_stops: 'The old secret stops working at once. Users stay connected.',
  remove: 'Remove',
  remove_title: 'Remove {client}?',
  remove_stops: 'All its tokens stop working at once, for every user.',
  removed: 'The client has been removed.',
});
