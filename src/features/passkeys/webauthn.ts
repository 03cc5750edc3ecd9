import { hash } from 'node:crypto';
import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import type { Credential, PasskeyRecord } from './passkey.js';

export interface RelyingParty {
  id: string;
  name: string;
  origins: string[];
}

/** EdDSA, ES256 and RS256, by their COSE numbers. */
const supportedAlgorithmIDs = [-8, -7, -257];
const timeout = 5 * 60_000;

const decode = (text: string) => new Uint8Array(Buffer.from(text, 'base64url'));
const encode = (bytes: Uint8Array) => Buffer.from(bytes).toString('base64url');
const descriptorOf = ({ credentialId: id, transports }: PasskeyRecord) => ({ id, transports });

/** An id may be too long for an authenticator, or tell who the user is (WebAuthn §14.6.1). */
const handleOf = (userId: string) => hash('sha256', `doorward:${userId}`, 'base64url');

/** The flow token that an authenticator was given as its challenge. Nothing has been verified yet. */
export function flowTokenIn({ response }: Credential): string | undefined {
  try {
    const { challenge } = JSON.parse(Buffer.from(response.clientDataJSON, 'base64url').toString());
    return typeof challenge === 'string' ? challenge : undefined;
  } catch {
    return undefined;
  }
}

/** The two ceremonies of WebAuthn. Each has the authenticator verify its user, which makes a passkey two factors in one. */
export function createWebAuthn({ id: rpID, name: rpName, origins }: RelyingParty) {
  const library = () => import('@simplewebauthn/server');
  const expected = (flowToken: string) => ({
    expectedChallenge: flowToken,
    expectedOrigin: origins,
    expectedRPID: rpID,
    requireUserVerification: true,
  });

  /** No maker is preferred, so attestation is of no use, and checking its certificates would fetch URLs that they name. */
  async function withoutAttestation(credential: Credential): Promise<RegistrationResponseJSON> {
    const { decodeAttestationObject, isoCBOR } = await import('@simplewebauthn/server/helpers');
    const authData = decodeAttestationObject(decode(credential.response.attestationObject as string)).get('authData');
    const bare = isoCBOR.encode(new Map(Object.entries({ fmt: 'none', attStmt: new Map(), authData })));
    const response = { ...credential.response, attestationObject: encode(bare) };
    return { ...credential, response } as RegistrationResponseJSON;
  }

  return {
    creationOptions: async (flowToken: string, user: { id: string; name: string }, held: PasskeyRecord[]) =>
      (await library()).generateRegistrationOptions({
        rpID,
        rpName,
        timeout,
        supportedAlgorithmIDs,
        challenge: decode(flowToken),
        userID: decode(handleOf(user.id)),
        userName: user.name,
        userDisplayName: user.name,
        excludeCredentials: held.map(descriptorOf),
        authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
      }),

    requestOptions: async (flowToken: string, held: PasskeyRecord[]) =>
      (await library()).generateAuthenticationOptions({
        rpID,
        timeout,
        challenge: decode(flowToken),
        userVerification: 'required',
        allowCredentials: held.map(descriptorOf),
      }),

    /** What there is to keep of a new credential. Rejects if it is not sound. */
    async verifyCreation(flowToken: string, credential: Credential) {
      const { registrationInfo } = await (await library()).verifyRegistrationResponse({
        ...expected(flowToken),
        supportedAlgorithmIDs,
        response: await withoutAttestation(credential),
      });
      if (registrationInfo?.credential.id !== credential.id) throw new Error('The credential is not the one named.');
      const { id, publicKey, counter, transports } = registrationInfo.credential;
      const known = (Array.isArray(transports) ? transports : []).filter((each) => /^[a-z-]{1,20}$/.test(each));
      return { credentialId: id, publicKey: encode(publicKey), counter, transports: known.slice(0, 10).map(String) };
    },

    /** Gives the authenticator's new count of signatures. Rejects if the answer is not sound. */
    async verifyAssertion(flowToken: string, credential: Credential, passkey: PasskeyRecord): Promise<number> {
      const { userHandle } = credential.response;
      if (userHandle && userHandle !== handleOf(passkey.userId)) throw new Error('The user handle is another’s.');
      const { verified, authenticationInfo } = await (await library()).verifyAuthenticationResponse({
        ...expected(flowToken),
        response: credential as unknown as AuthenticationResponseJSON,
        credential: { id: passkey.credentialId, publicKey: decode(passkey.publicKey), counter: passkey.counter },
      });
      if (!verified) throw new Error('The signature is wrong.');
      return authenticationInfo.newCounter;
    },
  };
}

export type WebAuthn = ReturnType<typeof createWebAuthn>;
