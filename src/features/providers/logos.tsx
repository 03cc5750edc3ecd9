import { presets } from '../../federation/presets.js';
import type { Child } from '../../pages/markup.js';
import type { Provider } from './options.js';

// Colours are attributes, since the content security policy allows no inline style. A black logo takes the colour of the text.

const logos: Record<string, () => Child> = {
  google: () => (
    <g fill="none" stroke-width="4.2">
      <path stroke="#ea4335" d="M17.9 5.9A8.5 8.5 0 0 0 4.3 8.4" />
      <path stroke="#fbbc05" d="M4.4 8.2a8.5 8.5 0 0 0 0 7.6" />
      <path stroke="#34a853" d="M4.3 15.6a8.5 8.5 0 0 0 13.3 2.8" />
      <path stroke="#4285f4" d="M17.4 18.6a8.5 8.5 0 0 0 3.1-6.4H12" />
    </g>
  ),
  github: () => (
    <path
      fill="currentColor"
      d="M12 1a11 11 0 0 0-3.5 21.4q.8.1.8-.6v-1.9q-2.9.6-3.7-1.4-.4-1.1-1.3-1.7-.7-.6.2-.6 1 .1 1.6 1.1 1.1 1.7 3.2.9.1-1 .7-1.5-5-.6-5-5.4 0-1.8 1.1-3-.4-1.4.2-2.9 1.3-.1 3 1.1 2.7-.7 5.4 0 1.7-1.2 3-1.1.6 1.5.2 2.9 1.1 1.2 1.1 3 0 4.8-5 5.4.7.7.7 2v3.1q0 .7.8.6A11 11 0 0 0 12 1z"
    />
  ),
  facebook: () => (
    <>
      <circle cx="12" cy="12" r="11" fill="#0866ff" />
      <path fill="none" stroke="#fff" stroke-width="3.2" d="M12 23V9.8q0-3.3 3.3-3.3H17M7.5 13.5h9" />
    </>
  ),
  apple: () => (
    <path
      fill="currentColor"
      d="M12.2 7.2c1 0 2.2-1 3.9-1 1.6 0 3.1.8 4 2.1-3.3 2-2.8 6.6.7 8.1-.9 2.5-2.9 5.9-4.9 5.9-1.4 0-2-.9-3.6-.9s-2.3.9-3.6.9C6.2 22.3 3 17 3 12.4c0-4 2.6-6.2 5.2-6.2 1.7 0 3 1 4 1zM12 5.9C11.9 3.4 13.9 1.2 16.4 1c.2 2.5-1.9 5-4.4 4.9z"
    />
  ),
  microsoft: () => (
    <>
      <path fill="#f25022" d="M2 2h9.5v9.5H2z" />
      <path fill="#7fba00" d="M12.5 2H22v9.5h-9.5z" />
      <path fill="#00a4ef" d="M2 12.5h9.5V22H2z" />
      <path fill="#ffb900" d="M12.5 12.5H22V22h-9.5z" />
    </>
  ),
};

const globe = () => (
  <g fill="none" stroke="currentColor" stroke-width="1.7">
    <circle cx="12" cy="12" r="9.5" />
    <ellipse cx="12" cy="12" rx="4" ry="9.5" />
    <path d="M2.5 12h19" />
  </g>
);

/** A provider that is only named like a service gets its logo too: one's own GitHub, or a single directory of Microsoft's. */
export function logoOf({ name, issuer }: Provider): Child {
  const [preset = name] = [...presets].find(([, each]) => each.issuer === issuer) ?? [];
  const draw = (Object.hasOwn(logos, preset) && logos[preset]) || globe;
  return (
    <svg viewBox="0 0 24 24" width="20" height="20" aria-hidden="true">
      {draw()}
    </svg>
  );
}
