import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { geoDatabases } from './index.js';
import { mmdb } from './mmdb.fixture.js';

const place = (iso_code, code) => ({ country: { iso_code }, continent: { code } });

function saved(content) {
  const path = join(tempDir(), 'geo.mmdb');
  writeFileSync(path, content);
  return path;
}

const WORLD = mmdb({
  '192.0.2.0/25': place('DE', 'EU'),
  '2001:db8::/32': place('JP', 'AS'),
  '198.51.100.0/24': { registered_country: { iso_code: 'US' } },
  '203.0.113.0/25': place(7, 'OC'),
  '203.0.113.128/25': Buffer.of(0, 200),
});

it.each([
  ['192.0.2.127', { country: 'DE', continent: 'EU' }],
  ['2001:db8::1', { country: 'JP', continent: 'AS' }],
  ['198.51.100.1', { country: 'US' }],
  ['203.0.113.1', { continent: 'OC' }],
  ['203.0.113.200', undefined],
  ['192.0.2.128', undefined],
  ['unix', undefined],
])('locates %s as %o', async (address, expected) => {
  expect((await geoDatabases.open(saved(WORLD))).locate(address)).toEqual(expected);
});

it('finds no IPv6 address in an IPv4 file', async () => {
  const database = await geoDatabases.open(saved(mmdb({ '192.0.2.0/24': place('DE', 'EU') }, 4)));
  expect(database.locate('192.0.2.1')?.country).toBe('DE');
  expect(database.locate('c000:201::1')).toBeUndefined();
});

it.each([
  ['empty', Buffer.alloc(0)],
  ['text', Buffer.from('not a database')],
  ['cut short', WORLD.subarray(0, 500)],
  ['compressed', gzipSync(WORLD)],
])('refuses a file that is %s, by name', async (_, content) => {
  const path = saved(content);
  await expect(geoDatabases.open(path)).rejects.toThrow(`cannot read ${path} as a MaxMind`);
});

it('names a missing file', async () => {
  const path = join(tempDir(), 'absent.mmdb');
  await expect(geoDatabases.revision(path)).rejects.toThrow(/absent\.mmdb.*ENOENT/);
});

it('gives a new revision only when the file changes', async () => {
  const path = saved(WORLD);
  const revision = await geoDatabases.revision(path);
  expect(await geoDatabases.revision(path)).toBe(revision);
  writeFileSync(path, mmdb({}));
  expect(await geoDatabases.revision(path)).not.toBe(revision);
});
