import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { FakeClock } from '@axon/core/testing';
import { tempDir } from '@axon/testing';
import { expect, test } from 'vitest';
import { createFileStore } from './index.js';
import { refusalOf } from './refusal.js';

function setUp() {
  const base = tempDir();
  const at = (path) => join(base, path);
  fs.mkdirSync(at('site/dir'), { recursive: true });
  fs.mkdirSync(at('site-private'));
  fs.writeFileSync(at('site/dir/a'), 'inside');
  fs.writeFileSync(at('site-private/a'), 'outside');
  const clock = new FakeClock();
  const store = createFileStore({ clock });
  return { at, clock, find: (path, root = 'site') => store.find(at(root), path) };
}

test('finds and reads a file, by a relative path, an absolute one or a link', async () => {
  const { at, find } = setUp();
  fs.symlinkSync('dir/a', at('site/link'));
  for (const path of ['dir/a', at('site/dir/a'), 'link']) {
    const found = await find(path);
    expect(found).toMatchObject({ realPath: 'dir/a', size: 6 });
    const file = await found.open();
    expect(`${await file.read(2, 100)}`).toBe('side');
    file.close();
    file.close();
    await expect(file.read(0, 1)).rejects.toThrow();
  }
  expect([await find(''), await find('dir')]).toEqual(['directory', 'directory']);
});

test('what is outside the root, or no regular file, is missing', async () => {
  const { at, find } = setUp();
  fs.symlinkSync(at('site-private/a'), at('site/to-file'));
  fs.symlinkSync(at('site-private'), at('site/to-dir'));
  fs.symlinkSync('loop', at('site/loop'));
  execFileSync('mkfifo', [at('site/fifo')]);
  const outside = ['..', '../site-private/a', at('site-private/a'), 'to-file', 'to-dir/a'];
  for (const path of [...outside, 'loop', 'fifo', 'dir/a/b', 'dir/a\0', 'n'.repeat(5000)]) {
    expect(await find(path), path).toBe('missing');
  }
  expect(await find('a', 'no-such-root')).toBe('missing');
});

test.each([
  ['removed', () => {}],
  ['replaced', (at) => fs.writeFileSync(at('site/dir/a'), 'another')],
  ['swapped for a FIFO', (at) => execFileSync('mkfifo', [at('site/dir/a')])],
  ['swapped for a link', (at) => fs.symlinkSync(at('site-private/a'), at('site/dir/a'))],
])('a file %s after it was found is not opened', async (_, change) => {
  const { at, find } = setUp();
  const found = await find('dir/a');
  fs.renameSync(at('site/dir/a'), at('site/old'));
  change(at);
  expect(await found.open()).toBe('changed');
});

test.runIf(process.platform === 'linux')('nor is one whose folder left the root', async () => {
  const { at, find } = setUp();
  const found = await find('dir/a');
  fs.renameSync(at('site/dir'), at('moved'));
  fs.symlinkSync(at('moved'), at('site/dir'));
  expect(await found.open()).toBe('changed');
});

test('a file may grow after it was found, but not shrink', async () => {
  const { at, find } = setUp();
  const found = await find('dir/a');
  fs.appendFileSync(at('site/dir/a'), ' and more');
  const file = await found.open();
  expect(`${await file.read(0, found.size)}`).toBe('inside');
  file.close();
  fs.truncateSync(at('site/dir/a'), 2);
  expect(await found.open()).toBe('changed');
});

test('follows a root that is a link to the latest release', async () => {
  const { at, find, clock } = setUp();
  const release = (name) => {
    fs.rmSync(at('current'), { force: true });
    fs.symlinkSync(at(name), at('current'));
  };
  release('site/dir');
  expect(await find('a', 'current')).toMatchObject({ size: 6 });
  release('site-private');
  expect(await find('a', 'current')).toMatchObject({ size: 7 });
  release('site/dir');
  clock.advance(250);
  expect(await find(at('site-private/a'), 'current')).toBe('missing');
});

test('running out of descriptors is not mistaken for a missing file', () => {
  const error = (code) => Object.assign(new Error(code), { code });
  expect(refusalOf(error('EACCES'))).toBe('denied');
  expect(() => refusalOf(error('EMFILE'))).toThrow('EMFILE');
});
