import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { inRoot } from '../../scripts/lib/root.mjs';
import { readBlocks } from '../../scripts/manual/blocks.mjs';
import { linkPackages, newProject } from '../../scripts/manual/project.mjs';
import { runPage } from '../../scripts/manual/run-page.mjs';
import { KEYS } from '../../src/workflow/load/keys.ts';
import { LONG } from '../support/tags.js';

const DOCS = readdirSync(inRoot('docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const textOf = (page) => readFileSync(inRoot(page), 'utf8');

// The tutorial installs WXT, so `npm run test:example` follows it.
test.each(['README.md', ...DOCS.filter((page) => /guides|reference/.test(page))])(
  'the examples of %s do what it says',
  LONG,
  async (page) => {
    const project = await newProject();
    linkPackages(project);
    expect(await runPage(page, project)).toEqual([]);
  },
  300_000,
);

/** The kind of mapping that stands under a key, where that is not the key's own name. */
const KINDS = {
  ...Object.fromEntries(
    'steps else catch compensate onFailure parallel default'.split(' ').map((key) => [key, 'step']),
  ),
  bindings: 'binding',
  batches: 'batch',
  options: 'batchOptions',
  reminders: 'reminder',
};

function keysIn(value, kind) {
  if (Array.isArray(value)) return value.flatMap((item) => keysIn(item, kind));
  if (Object(value) !== value || !(kind in KEYS || kind === 'cases')) return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    `${kind}.${key}`,
    ...keysIn(inner, kind === 'cases' ? 'step' : (KINDS[key] ?? key)),
  ]);
}

test('the reference has an example for every key', () => {
  const blocks = DOCS.filter((page) => page.includes('reference')).flatMap(readBlocks);
  const shown = blocks
    .filter(({ language }) => language === 'yaml')
    .flatMap(({ code }) => keysIn(parse(code), 'workflow'));
  const all = Object.entries(KEYS).flatMap(([kind, keys]) => keys.map((key) => `${kind}.${key}`));
  expect(all.filter((key) => !shown.includes(key))).toEqual([]);
});

test('every link leads somewhere, and the index has every page', () => {
  const anchorsOf = (page) =>
    Array.from(
      textOf(page)
        .replace(/^```[\s\S]*?^```/gm, '')
        .matchAll(/^#+ (.*)/gm),
      ([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
    );
  const linksOf = (page) =>
    Array.from(textOf(page).matchAll(/\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)/g), ([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    }));
  const links = ['README.md', 'CONTRIBUTING.md', 'examples/price-watcher/README.md', ...DOCS].flatMap(
    linksOf,
  );
  const isSound = ({ target, anchor }) =>
    existsSync(inRoot(target)) && (!anchor || anchorsOf(target).includes(anchor));
  expect(links.filter((link) => !isSound(link))).toEqual([]);
  const indexed = linksOf('docs/README.md').map(({ target }) => target);
  expect(DOCS.filter((page) => !indexed.includes(page))).toEqual(['docs/README.md']);
});
