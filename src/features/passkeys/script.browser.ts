// Runs the ceremony of the page's passkey form, and submits the form with the answer. The options are in the page, so it
// makes no request of its own.
import { ceremony } from '../../client/passkeys.js';

const input = document.querySelector('[data-passkey]') as HTMLInputElement;
const form = input.form as HTMLFormElement;
const notice = (name: string) => form.querySelector(`[data-${name}]`) as HTMLElement;
let running: AbortController | undefined;

async function run(mediation?: 'conditional'): Promise<void> {
  running?.abort();
  running = new AbortController();
  const { passkey, options } = input.dataset as { passkey: 'create' | 'get'; options: string };
  input.value = JSON.stringify(await ceremony(passkey, JSON.parse(options), { mediation, signal: running.signal }));
  form.submit();
}

async function autofill(): Promise<void> {
  const login = document.querySelector<HTMLInputElement>('input[name=login]');
  if (!login || !(await PublicKeyCredential.isConditionalMediationAvailable?.())) return;
  login.autocomplete = 'username webauthn';
  await run('conditional').catch(() => {});
}

if (window.PublicKeyCredential) {
  form.hidden = false;
  notice('unsupported').hidden = true;
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    run().catch((error) => {
      if (error.name === 'AbortError') return;
      console.error(error);
      notice('failed').hidden = false;
      autofill();
    });
  });
  autofill();
}
