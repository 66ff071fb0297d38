import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO_ROOT } from '@axon/testing';
import Ajv from 'ajv';
import { expect, it } from 'vitest';
import { configSchemaText, formatOf, SCHEMA_FILE, starterConfig } from './index.js';
import { parseText } from './source/parse.js';

const schema = JSON.parse(configSchemaText());
// Strict, so that a keyword which is not JSON Schema's fails here.
const check = new Ajv({ strictKeywords: true }).compile(schema);

async function errorsIn(text, format = 'toml') {
  const { data, faults } = await parseText(text, format);
  return faults ?? (check(data) ? [] : check.errors);
}

const filesIn = (folder, pattern) =>
  readdirSync(join(REPO_ROOT, folder))
    .filter((name) => pattern.test(name))
    .map((name) => [name, readFileSync(join(REPO_ROOT, folder, name), 'utf8')]);

it.each(filesIn('examples', /\.toml$/))('accepts examples/%s', async (name, text) => {
  expect(await errorsIn(text, formatOf(name))).toEqual([]);
});

it('accepts every TOML block in the docs', async () => {
  const blocks = filesIn('docs', /\.md$/).flatMap(([, page]) => [
    ...page.matchAll(/```toml\n(.*?)```/gs),
  ]);
  expect(blocks.length).toBeGreaterThan(10);
  for (const [, text] of blocks) expect(await errorsIn(text), text).toEqual([]);
});

it.each(['toml', 'yaml', 'json'])('accepts the %s starter, which names it', async (format) => {
  expect(await errorsIn(starterConfig(format), format)).toEqual([]);
  expect(starterConfig(format).split('\n', 2).join()).toContain(`./${SCHEMA_FILE}`);
});

it.each([
  'listen_adr = ":80"',
  '[routes."/"]\ntagret = "http://a"',
  '[upstreams.a]\ntargets = "http://a"',
  '[[listeners]]\nid = "no-address"',
  '[[tests]]\nrequest = "GET /"\nexpect = { policies = "auth" }',
])('refuses %j', async (text) => {
  expect(await errorsIn(text)).not.toEqual([]);
});

it('gives an editor the meaning, the default and the choices of a key', () => {
  expect(schema.properties.upstreams.additionalProperties.properties.strategy).toMatchObject({
    description: expect.stringMatching(/^How a target is chosen.*Takes one of/s),
    default: 'round_robin',
    anyOf: [{ enum: expect.arrayContaining(['ewma']) }, { type: 'string' }],
  });
});
