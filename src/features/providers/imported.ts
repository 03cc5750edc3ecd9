import { isCleanText } from '../../core/json.js';
import { presets } from '../../federation/presets.js';
import { type IdentityRecord, identitiesSpec, idOf } from './collections.js';

/** What other systems call each preset, in lower case and without punctuation, and what its subjects look like. */
const elsewhere = [
  { name: 'google', names: /^(oauth)?google(com|oauth2?|apps|workspaces)?$/, subjects: /^\d+$/ },
  { name: 'github', names: /^(oauth)?github(com)?$/, subjects: /^\d+$/ },
  { name: 'facebook', names: /^(oauth)?facebook(com)?$/, subjects: /^\d+$/ },
  { name: 'apple', names: /^(oauth|signinwith)?apple(com|id)?$/, subjects: /^[^@]+$/ },
  // Most systems keep Microsoft's object id, which is not the subject.
  { name: 'microsoft', names: /^(oauth)?(microsoft|azure)(com)?$/, subjects: /^[\da-f-]{36}:./ },
];

const bare = (name: string) => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** `declared` is the option `providers`. A preset's links are kept even if it is not there, for the day when it is. */
export function createImportedLinks(declared: false | Readonly<Record<string, { issuer?: string | undefined }>>) {
  const byName = new Map(Object.entries(declared || {}).map(([name, each]) => [bare(name), { name, ...each }]));

  return {
    spec: identitiesSpec,
    names: [...new Set([...Object.keys(declared || {}), ...presets.keys()])],

    /** `undefined` for a provider that is not known here, or a subject that cannot be its. */
    draft(provider: string, subject: string, userId: string, now: number) {
      const preset = elsewhere.find(({ names }) => names.test(bare(provider)));
      const own =
        byName.get(bare(provider)) ?? byName.get(preset?.name ?? bare(provider.replace(/^(oauth_|oidc\.)/, '')));
      const name = own?.name ?? preset?.name ?? '';
      const issuer = own?.issuer ?? presets.get(name)?.issuer;
      const form = own?.issuer ? undefined : elsewhere.find((each) => each.name === name)?.subjects;
      if (!issuer || !isCleanText(subject) || subject.length > 255 || form?.test(subject) === false) return undefined;
      const id = idOf({ issuer }, subject);
      const record: IdentityRecord = { id, issuer, subject, userId, createdAt: new Date(now), lastUsedAt: null };
      return { record, name, isDeclared: !!own };
    },
  };
}
