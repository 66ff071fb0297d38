import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { REPO_ROOT } from '@axon/testing';
import { expect, test } from 'vitest';

const read = (file) => readFileSync(join(REPO_ROOT, file), 'utf8');
const prose = (page) => read(page).replace(/^```.*?^```/gms, '');
const filesIn = (folder) =>
  readdirSync(join(REPO_ROOT, folder), { recursive: true }).map((name) => join(folder, `${name}`));

const manual = filesIn('docs').filter((file) => file.endsWith('.md'));

/** GitHub's rule: lower case, no punctuation, and a hyphen for each space. */
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    file: path ? join(dirname(page), path) : page,
    anchor,
  }));

test.each(['README.md', ...manual])('the links of %s lead somewhere', (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) =>
      !existsSync(join(REPO_ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

test('the README links to every page', () => {
  const linked = linksOf('README.md').map(({ file }) => file);
  expect(manual.filter((page) => !linked.includes(page))).toEqual([]);
});

test('the observability page lists every metric', () => {
  const metrics = [...filesIn('packages'), ...filesIn('apps')]
    .filter((file) => /(?<!\.test|\.fixture)\.ts$/.test(file))
    .flatMap((file) => read(file).match(/(?<=name: ')axon_\w+/g) ?? []);
  const page = read('docs/observability.md');
  expect(metrics.length).toBeGreaterThan(30);
  expect(metrics.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
