import { signUpLink } from '../../pages/navigation.js';
import type { Additions } from '../feature.js';
import type { Context, SignUpCalls } from './index.js';
import { signUpPages } from './pages.js';
import { signUpRoute } from './routes.js';
import { createSignUp } from './sign-up.js';
import { texts } from './texts.js';

export function setup(context: Context) {
  const signUp = createSignUp(context);
  const calls: SignUpCalls = { signUp };
  return {
    calls,
    routes: [signUpRoute(context, signUp, !!context.confirmation?.isRequired)],
    pages: signUpPages(context, signUp),
    slots: {
      signInLinks: [{ ...signUpLink, order: 40 }],
      accountLinks: [{ ...signUpLink, note: texts.guest_note, order: 20, when: ({ record }) => record.guest }],
    },
  } satisfies Additions;
}
