import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { tempDir } from '@axon/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { loadConfig, watchFiles } from '../index.js';

const version = (body) => `[routes."/"]\ntype = "respond"\nbody = "${body}"\n`;
const FIRST_HALF = '[routes."/"]\ntype = "respond"\n';

/** Reloads as the gateway does, and notes each body that it would serve. */
async function serve(path, beforeWatching = () => {}) {
  const served = [];
  const { files } = await loadConfig(path);
  beforeWatching();
  const watcher = await watchFiles(files, async () => {
    const result = await loadConfig(path);
    served.push(result.ok ? result.config.routes[0].action.body : 'refused');
  });
  onTestFinished(() => watcher.close());
  const reaches = (body) => vi.waitFor(() => expect(served.at(-1)).toBe(body), 10_000);
  return { served, reaches, watcher };
}

function configFile() {
  const path = join(tempDir(), 'live', 'config.toml');
  fs.mkdirSync(dirname(path));
  fs.writeFileSync(path, version('first'));
  return path;
}

it.each(
  Object.entries({
    'in place': (path, text) => fs.writeFileSync(path, text),
    'by rename': (path, text) => {
      fs.writeFileSync(`${path}.new`, text);
      fs.renameSync(`${path}.new`, path);
    },
    'by delete and create': (path, text) => {
      fs.rmSync(path);
      fs.writeFileSync(path, text);
    },
    'by replacing the folder': (path, text) => {
      fs.rmSync(dirname(path), { recursive: true });
      fs.mkdirSync(dirname(path));
      fs.writeFileSync(path, text);
    },
  }),
)('follows saves made %s', async (_, save) => {
  const path = configFile();
  const { served, reaches } = await serve(path);
  for (const body of ['a', 'b', 'c']) save(path, version(body));
  await reaches('c');
  save(path, version('d'));
  await reaches('d');
  expect(served).toEqual(['c', 'd']);
});

it('follows swaps of a ..data link', async () => {
  const dir = tempDir();
  const publish = (body) => {
    fs.mkdirSync(join(dir, `..${body}`));
    fs.writeFileSync(join(dir, `..${body}`, 'config.toml'), version(body));
    fs.symlinkSync(`..${body}`, join(dir, '..data_tmp'));
    fs.renameSync(join(dir, '..data_tmp'), join(dir, '..data'));
  };
  publish('a');
  fs.symlinkSync('..data/config.toml', join(dir, 'config.toml'));
  const { served, reaches } = await serve(join(dir, 'config.toml'));
  for (const body of ['b', 'c']) {
    publish(body);
    await reaches(body);
  }
  expect(served).toEqual(['b', 'c']);
});

it.runIf(process.platform === 'linux')('never loads a file that its writer holds', async () => {
  const path = configFile();
  const { served, reaches } = await serve(path);
  const descriptor = fs.openSync(path, 'w');
  fs.writeSync(descriptor, FIRST_HALF);
  // The writer's own pause, well past the quiet period.
  await pause(1200);
  for (const asked of [await loadConfig(path), await loadConfig(path)]) {
    expect(asked.problems[0].message).toContain(`being written by process ${process.pid}`);
  }
  fs.writeSync(descriptor, 'body = "whole"\n');
  fs.closeSync(descriptor);
  await reaches('whole');
  expect(served).toEqual(['whole']);
});

it('sees a change made between the load and the watch', async () => {
  const path = configFile();
  const { reaches } = await serve(path, () => fs.writeFileSync(path, version('early')));
  await reaches('early');
});

it('reports a file that goes, and again when it returns', async () => {
  const path = configFile();
  const { reaches } = await serve(path);
  fs.rmSync(path);
  await reaches('refused');
  fs.writeFileSync(path, version('back'));
  await reaches('back');
});

it('watches a file added by update, even in a folder that does not exist yet', async () => {
  const path = configFile();
  const { reaches, watcher } = await serve(path);
  const certificate = join(tempDir(), 'later', 'cert.pem');
  await watcher.update([path, certificate]);
  fs.mkdirSync(dirname(certificate));
  fs.writeFileSync(certificate, 'x');
  await reaches('first');
});
