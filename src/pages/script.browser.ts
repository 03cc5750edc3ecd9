// Progressive enhancement: the pages work without this script. Its words come from data attributes, so one script serves every language.

const all = <Found extends HTMLElement>(selector: string) => document.querySelectorAll<Found>(selector);

function button(label: string, className: string, onClick: (pressed: HTMLButtonElement) => unknown): HTMLButtonElement {
  const made = Object.assign(document.createElement('button'), { type: 'button', textContent: label, className });
  made.addEventListener('click', () => onClick(made));
  return made;
}

function offerToShow(input: HTMLInputElement): void {
  function show(isShown: boolean): void {
    input.type = isShown ? 'text' : 'password';
    toggle.ariaPressed = String(isShown);
  }
  const toggle = button(input.dataset.show as string, 'reveal', () => show(input.type === 'password'));
  Object.assign(input, { spellcheck: false, autocapitalize: 'none' });
  show(false);
  input.after(toggle);
  // A browser would remember it among what is typed into text inputs.
  input.form?.addEventListener('submit', () => show(false));
}

function offerToKeep(secret: HTMLElement): void {
  const { copy = '', copied = '', download, file } = secret.dataset;
  const text = Array.from(secret.querySelectorAll('code'), (code) => code.textContent).join('\n');
  const row = Object.assign(document.createElement('div'), { className: 'actions keep', ariaLive: 'polite' });

  async function copyIt(pressed: HTMLButtonElement): Promise<void> {
    await navigator.clipboard.writeText(text);
    pressed.textContent = copied;
  }
  function saveIt(): void {
    const href = URL.createObjectURL(new Blob([`${text}\n`], { type: 'text/plain' }));
    Object.assign(document.createElement('a'), { href, download: file }).click();
  }

  // Only https and localhost have a clipboard.
  if (navigator.clipboard) row.append(button(copy, 'quiet', copyIt));
  if (download) row.append(button(download, 'quiet', saveIt));
  secret.after(row);
}

function showLocalTimes(): void {
  const { lang } = document.documentElement;
  const locale = navigator.languages.find((tag) => tag.startsWith(lang)) ?? (lang || undefined);
  const format = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short' });
  for (const time of all<HTMLTimeElement>('time[data-local]')) {
    time.title = time.textContent as string;
    time.textContent = format.format(new Date(time.dateTime));
  }
}

/** A login that has been typed, and not sent, comes along to "Forgot your password?" and its like. */
function carryLogin(input: HTMLInputElement): void {
  const key = 'doorward:login';
  input.value = sessionStorage.getItem(key) || input.value;
  sessionStorage.removeItem(key);
  for (const link of all('main a[data-login]'))
    link.addEventListener('click', () => sessionStorage.setItem(key, input.value));
}

all<HTMLInputElement>('input[data-show]').forEach(offerToShow);
all('[data-copy]').forEach(offerToKeep);
showLocalTimes();
all<HTMLInputElement>('input[data-login]').forEach(carryLogin);
