import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { drawChart } from '../../bench/chart.js';
import { version } from '../../src/core/version.ts';
import { auditKinds } from '../../src/users/audit-log.ts';
import { actRows } from '../support/acts-table.js';
import { describeDeclarations } from '../support/declarations.js';
import { manifest, root } from '../support/folders.js';
import { filesOf, manual, programsOf } from '../support/manual.js';
import { readOffBehaviour, readSurface } from '../support/surface.js';

test('the public surface is the one on record, and the manual covers it', async () => {
  const surface = await readSurface();
  const lines = Object.entries(surface).flatMap(([kind, names]) =>
    [...new Set(names)].sort().map((name) => `${kind} ${name}\n`),
  );
  await expect(lines.join('')).toMatchFileSnapshot('surface.txt');

  const text = manual.map((page) => page.text).join('\n');
  const code = [...text.matchAll(/```[\s\S]*?```|`[^`]+`/g)].join('\n');
  const isNamed = (name) => new RegExp(`(?<![\\w-])${name.replace(/[.*]/g, '\\$&')}(?![\\w/-])`).test(code);
  const names = [
    ...[...surface.option, ...surface.call].map((name) => name.split('.').at(-1)),
    ...surface.command.map((command) => command.split(' ').at(-1)),
    ...surface.error.map((error) => error.split(' ')[0]),
    ...[surface.rule, surface.event, surface.route].flat(),
  ];
  expect(names.filter((name) => !isNamed(name))).toEqual([]);

  const routesNamed = [...text.matchAll(/`((?:GET|POST|PATCH|PUT|DELETE) \/[\w/:.-]*)/g)].map(([, route]) => route);
  const callsNamed = [...text.matchAll(/`(?:await )?auth\.(\w+(?:\.\w+)?)/g)].map(([, call]) => call);
  const commandsNamed = [...code.matchAll(/\bdoorward ((?:users )?[a-z-]+)/g)].map(([, command]) => command);
  const flagsNamed = [...code.matchAll(/(?:`|doorward [^`\n]* )(--[a-z-]+)/g)].map(([, flag]) => flag);
  const forUsers = manual
    .filter(({ path }) => path !== 'docs/architecture.md')
    .map((page) => page.text)
    .join('\n');
  const optionsNamed = [
    ...forUsers.matchAll(
      /`((?:password|session(?!\.data|\.secondFactorAt)|mail|pages|confirmation|lockout)\.[\w.]*\w)[`:]/g,
    ),
  ].map(([, name]) => name);
  const codesNamed = [...text.matchAll(/\b[45]\d\d `(\w+)`/g)].map(([, name]) => name);
  const isKnown = (name) =>
    [surface.option, surface.event, surface.call, surface.text].flat().includes(name) || auditKinds.includes(name);
  expect([
    ...commandsNamed.filter((command) => !surface.command.includes(command)),
    ...flagsNamed.filter((flag) => !surface.command.some((command) => command.endsWith(flag))),
    ...optionsNamed.filter((name) => !isKnown(name)),
    ...codesNamed.filter((name) => !surface.error.some((error) => error.startsWith(`${name} `))),
  ]).toEqual([]);
  expect(routesNamed.filter((route) => !surface.route.includes(route))).toEqual([]);
  expect(
    callsNamed.filter((call) => !surface.call.some((each) => each === call || each.startsWith(`${call}.`))),
  ).toEqual([]);
});

test('the declarations of every entry point are the ones on record', async () => {
  await expect(`${describeDeclarations().join('\n')}\n`).toMatchFileSnapshot('declarations.txt');
});

test('a feature that is off does what is on record', async () => {
  await expect(`${(await readOffBehaviour()).join('\n')}\n`).toMatchFileSnapshot('switched-off.txt');
});

test('every link in the manual leads somewhere, and the README lists every page', () => {
  for (const { path, text } of manual) {
    for (const [, file, anchor] of text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = join(root, file ? join(dirname(path), file) : path);
      expect(existsSync(target), `${file} in ${path}`).toBe(true);
      const headings =
        anchor &&
        [...readFileSync(target, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
          title
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
      if (anchor) expect(headings, `${file}#${anchor} in ${path}`).toContain(anchor);
    }
    if (path !== 'README.md') expect(manual[0].text).toContain(`(${path})`);
  }
});

test('the ASVS page has every requirement, and each test that it names exists', () => {
  const { text } = manual.find(({ path }) => path === 'docs/asvs.md');
  expect(new Set(text.match(/^\| [\d.]+ /gm)).size).toBe(98);
  const named = [...text.matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)];
  const titlesIn = (path) =>
    [...readFileSync(join(root, path), 'utf8').matchAll(/(?:\btest|\))\(\s*'([^']+)'/g)].map(([, title]) => title);
  expect(named.length).toBeGreaterThan(50);
  expect(
    named.filter(([, name, path]) => !titlesIn(path).some((title) => title.includes(name))).map(([link]) => link),
  ).toEqual([]);
});

test('the manual’s table of acts says what the source declares', () => {
  const { text } = manual.find(({ path }) => path === 'docs/acts.md');
  const rows = text.slice(text.indexOf('## The acts')).match(/^\| (?!act \||---).*/gm);
  expect(
    rows.map((row) =>
      row
        .split('|')
        .slice(2, -1)
        .map((cell) => cell.trim()),
    ),
  ).toEqual(actRows);
});

test('every set-up in the manual names the latest edition', () => {
  const programs = manual
    .flatMap(({ path, text }) => [...programsOf(text), ...Object.values(filesOf(path))])
    .filter((code) => /(create|lazy)Auth\(/.test(code));
  expect(programs.length).toBeGreaterThan(40);
  expect(programs.filter((code) => !code.includes('edition: 2'))).toEqual([]);
});

test('the chart shows the figures of the manual', () => {
  expect(readFileSync(join(root, 'docs/performance.svg'), 'utf8')).toBe(drawChart());
});

test('the version in the code is the package’s', () => {
  expect(version).toBe(manifest.version);
});
