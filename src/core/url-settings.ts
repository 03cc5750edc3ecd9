import type { Edition } from './edition.js';
import { SetupError } from './errors.js';
import type { Logger } from './logger.js';
import { didYouMean } from './options.js';

export interface UrlRules {
  edition: Pick<Edition, 'unknownUrlSettingsAreRefused'>;
  logger: Logger;
}

/** The query of a connection's URL. Drivers take URLs that `URL` does not, such as one without a host. */
export const settingsOf = (url: string) => new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);

export function withSettings(url: string, settings: URLSearchParams): string {
  const query = settings.toString().replaceAll('+', '%20');
  return url.replace(/[?#].*/s, '') + (query && `?${query}`);
}

/**
 * Drivers pass over a setting that they do not know. Edition 2 refuses it. Edition 1 logs it, unless it could be a demand for
 * encryption that is not met.
 */
export function refuseUnknownSettings(
  option: string,
  settings: URLSearchParams,
  known: readonly string[],
  { edition, logger, isEncrypted }: UrlRules & { isEncrypted?: boolean },
): void {
  for (const name of new Set(settings.keys())) {
    if (known.includes(name)) continue;
    // Anything else may be the end of a password that has a question mark in it.
    const named = /^[\w.-]{1,40}$/.test(name) ? `the setting "${name}"` : 'a setting';
    const problem = `Option "${option}": ${named} in its URL would have no effect.${didYouMean(name, known) || ' Take it out.'}`;
    const mayBeUnmet = !isEncrypted && /ssl|tls|cert|encrypt|secur/i.test(name);
    if (edition.unknownUrlSettingsAreRefused || mayBeUnmet) throw new SetupError(problem);
    logger.warn({}, problem);
  }
}
