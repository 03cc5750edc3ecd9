import { isIP } from 'node:net';
import type { AuthenticatorKind } from '../../accounts/authenticators.js';
import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { inSlots } from '../../pages/slots.js';
import { tokenOf } from '../../sessions/renewal.js';
import { byToken } from '../calls.js';
import type { Additions } from '../feature.js';
import type { Context, Options, PasskeyCalls } from './index.js';
import { addLink, PasskeyForm, passkeyPages, passkeysCard, signInForm } from './pages.js';
import { credentialInput } from './passkey.js';
import { createPasskeys } from './passkeys.js';
import { passkeyRoutes } from './routes.js';
import { script } from './script.generated.js';
import { createWebAuthn, type RelyingParty } from './webauthn.js';

function relyingParty({ site, logger }: Context, rpId: string | undefined): RelyingParty {
  const { hostname } = new URL(site.origin);
  const id = rpId ?? hostname;
  const origins = [site.origin, ...site.origins];
  if (!origins.some((origin) => `.${new URL(origin).hostname}`.endsWith(`.${id}`)))
    throw new SetupError(
      `Option "passkeys.rpId": expected "${hostname}", or a domain that it or one of "origins" lies under.`,
    );
  if (isIP(id) || id.startsWith('[') || !(site.secure || site.loopback))
    logger.warn({}, 'Browsers allow passkeys only on https or "localhost", and not on an IP address. See "baseUrl".');
  return { id, name: site.appName ?? id, origins: [...origins, ...site.appOrigins] };
}

export function setup(context: Context, { rpId }: Options) {
  const passkeys = createPasskeys(context, createWebAuthn(relyingParty(context, rpId)));
  const isInUse = async () =>
    (await context.collections.passkeys.find({ secondFactor: true }, { limit: 1 })).length > 0;
  const factor = { isInUse, input: 'credential', schema: credentialInput, verify: passkeys.verify };
  const kind: AuthenticatorKind = { name: 'passkey', order: 20, of: passkeys.of, factor };

  const calls: PasskeyCalls = {
    signInWithPasskey: passkeys.signIn,
    passkeys: {
      creationOptions: byToken(context, passkeys.creationOptions),
      add: byToken(context, async (owner, input, client) => {
        const { passkey, renewed } = await passkeys.add(owner, input, client);
        return { ...passkey, ...tokenOf(renewed) };
      }),
      list: async (userId) => passkeys.list(readText('userId', userId)),
      rename: byToken(context, passkeys.rename),
      remove: byToken(context, passkeys.remove),
      requestOptions: passkeys.requestOptionsFor,
    },
  };

  return {
    calls,
    authenticatorKinds: [kind],
    routes: passkeyRoutes(context, passkeys),
    pages: passkeyPages(context, passkeys),
    slots: inSlots({
      scripts: [script],
      signInMethods: [{ order: 10, render: (view) => signInForm(view, passkeys, true) }],
      factorForms: [
        {
          name: 'passkey',
          setUp: addLink,
          render: async (view, { userId, action, isFirst }) =>
            PasskeyForm({ view, action, options: await passkeys.requestOptions(userId), optional: !isFirst }),
        },
      ],
      accountCards: [
        {
          section: 'security',
          order: 20,
          render: async (view) =>
            !view.caller.record.guest && passkeysCard(view, await passkeys.list(view.caller.record.id)),
        },
      ],
    }),
  } satisfies Additions;
}
