import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { gatewaySchema } from './gateway.js';
import { load } from './load.fixture.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const read = (page) => readFileSync(join(root, page), 'utf8');

const blocks = readdirSync(join(root, 'docs'), { recursive: true })
  .map((name) => join('docs', name))
  .concat('README.md')
  .filter((page) => page.endsWith('.md') && existsSync(join(root, page)))
  .flatMap((page) =>
    [...read(page).matchAll(/```toml\n(.*?)```/gs)].map(([, text], index) => [
      page,
      index + 1,
      text,
    ]),
  );

it.each(blocks)('%s: TOML block %i is a valid config', async (_page, _number, text) => {
  const { problems = [] } = await load(text);
  expect(problems.filter(({ cause }) => !cause).map(({ message }) => message)).toEqual([]);
});

function keysIn(node) {
  if (typeof node !== 'object' || node === null) return [];
  return [...Object.entries(node.properties ?? {}), ...Object.values(node).flatMap(keysIn)];
}

const keys = keysIn(z.toJSONSchema(gatewaySchema, { io: 'input' }));

it('describes every key in its definition', () => {
  expect(keys.length).toBeGreaterThan(100);
  expect(keys.filter(([, { description }]) => !description).map(([key]) => key)).toEqual([]);
});

it('names every key in the reference', () => {
  const prose = read('docs/configuration.md').replace(/```.*?```/gs, '');
  const named = new Set(prose.match(/`[^`]+`/g).flatMap((code) => code.match(/[\w$]+/g) ?? []));
  expect([...new Set(keys.map(([key]) => key))].filter((key) => !named.has(key))).toEqual([]);
});
