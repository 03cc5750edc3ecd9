import type { Answer, Browser } from './types.js';

type Made = { id: string; type: string; response: Answer & { getTransports?(): string[] } };

/** Has the browser make or use a passkey. It converts by hand, for browsers that lack `parseRequestOptionsFromJSON`. */
export async function ceremony(kind: 'create' | 'get', publicKey: Answer, more?: object): Promise<object> {
  const credentials = (globalThis as Browser).navigator?.credentials;
  if (!credentials) throw new TypeError('There are no passkeys here.');
  const decode = (text: unknown) =>
    Uint8Array.from(atob(String(text).replace(/-/g, '+').replace(/_/g, '/')), (each) => each.charCodeAt(0));
  const encode = (bytes: unknown) =>
    btoa(String.fromCharCode(...new Uint8Array(bytes as ArrayBuffer)))
      .replace(/[+]/g, '-')
      .replace(/[/]/g, '_')
      .replace(/=/g, '');

  publicKey.challenge = decode(publicKey.challenge);
  for (const named of [publicKey.user, publicKey.allowCredentials, publicKey.excludeCredentials].flat() as Answer[])
    if (named) named.id = decode(named.id);
  const { id, type, response: answer } = (await credentials[kind]({ publicKey, ...more } as never)) as Made;
  const response: Answer = { transports: answer.getTransports?.() };
  for (const name of ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle'])
    if (answer[name]) response[name] = encode(answer[name]);
  return { id, rawId: id, type, response, clientExtensionResults: {} };
}
