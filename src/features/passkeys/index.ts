import { isIP } from 'node:net';
import { z } from 'zod';
import type { Client } from '../../core/client.js';
import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { group, switchable } from '../../core/options.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { AnyModel, Model } from '../../users/user.js';
import { allSwitchedOff, byToken, type Core, defineFeature, type Started } from '../feature.js';
import { PasskeyForm, passkeyPages, passkeysCard, signInForm } from './pages.js';
import { credentialInput, kept, type Passkey } from './passkey.js';
import { createPasskeys } from './passkeys.js';
import { passkeyRoutes } from './routes.js';
import { script } from './script.js';
import { texts } from './texts.js';
import { createWebAuthn, type RelyingParty } from './webauthn.js';

export interface PasskeyOptions {
  /** Signing in with a passkey. `rpId` is the domain that passkeys belong to for good; default: the host of `baseUrl`. */
  passkeys?: boolean | { rpId?: string };
}

/** Options for the browser, in the JSON that `PublicKeyCredential.parseCreationOptionsFromJSON` and its twin take. */
type Options = Promise<{ challenge: string }>;

export interface PasskeyCalls<M extends Model = AnyModel> {
  /** Each `credential` is what the browser's `PublicKeyCredential.toJSON()` gives. */
  readonly passkeys: {
    /** Begins to add a passkey for the token's user. */
    creationOptions(token: string, proof: { password?: string }, client?: Client): Options;
    /** With `secondFactor`, the user's other ways of signing in ask for a second factor from now on. */
    add(
      token: string,
      passkey: { credential: object; name?: string; secondFactor?: boolean },
      client?: Client,
    ): Promise<Passkey>;
    list(userId: string): Promise<Passkey[]>;
    rename(token: string, passkey: { id: string; name: string }, client?: Client): Promise<Passkey>;
    /** @throws `forbidden` for the user's last sign-in method */
    remove(token: string, passkey: { id: string; password?: string }, client?: Client): Promise<void>;
    /** Begins a sign-in or, with the `challenge` of one, its second step. */
    requestOptions(step?: { challenge?: string }): Options;
  };
  /** A passkey counts as a second factor too. @throws `invalid_credentials`, `token_invalid`, `token_expired` */
  signInWithPasskey(answer: { credential: object }, client?: Client): Promise<SignedIn<M>>;
}

const callNames = ['creationOptions', 'add', 'list', 'rename', 'remove', 'requestOptions'] as const;

function relyingParty({ site, logger }: Core, rpId: string | undefined): RelyingParty {
  const { hostname } = new URL(site.origin);
  const id = rpId ?? hostname;
  const origins = [site.origin, ...site.origins];
  if (!origins.some((origin) => `.${new URL(origin).hostname}`.endsWith(`.${id}`)))
    throw new SetupError(
      `Option "passkeys.rpId": expected "${hostname}", or a domain that it or one of "origins" lies under.`,
    );
  if (isIP(id) || id.startsWith('[') || !(site.secure || site.loopback))
    logger.warn({}, 'Browsers allow passkeys only on https or "localhost", and not on an IP address. See "baseUrl".');
  return { id, name: site.appName ?? id, origins };
}

export const passkeys = defineFeature({
  options: { passkeys: switchable(group({ rpId: z.string().toLowerCase().min(1).optional() }), 'off') },
  texts,
  keeps: [kept],
  start(core, { passkeys: options }): Started<PasskeyCalls> {
    if (!options)
      return {
        calls: {
          passkeys: allSwitchedOff('passkeys', callNames),
          ...allSwitchedOff('passkeys', ['signInWithPasskey']),
        },
      };
    const { authenticators, slots } = core;
    const passkeys = createPasskeys(core, createWebAuthn(relyingParty(core, options.rpId)));

    const factor = { input: 'credential', schema: credentialInput, verify: passkeys.verify };
    authenticators.kinds.push({ name: 'passkey', of: passkeys.of, factor });
    slots.scripts.push(script);
    slots.signInMethods.push((view) => signInForm(view, passkeys, true));
    slots.factorForms.set('passkey', async (view, { userId, action, isFirst }) =>
      PasskeyForm({ view, action, options: await passkeys.requestOptions(userId), optional: !isFirst }),
    );
    slots.accountCards.push(
      async (view) => !view.caller.record.guest && passkeysCard(view, await passkeys.list(view.caller.record.id)),
    );

    const calls: PasskeyCalls['passkeys'] = {
      creationOptions: byToken(core, passkeys.creationOptions),
      add: byToken(core, passkeys.add),
      list: async (userId) => passkeys.list(readText('userId', userId)),
      rename: byToken(core, passkeys.rename),
      remove: byToken(core, passkeys.remove),
      requestOptions: passkeys.requestOptionsFor,
    };
    return {
      calls: { passkeys: calls, signInWithPasskey: passkeys.signIn },
      routes: passkeyRoutes(core, passkeys),
      pages: passkeyPages(core, passkeys),
    };
  },
});
