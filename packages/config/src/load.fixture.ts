import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '@axon/testing';
import { formatProblems, loadConfig } from './index.js';

export function load(content, { name = 'config.toml', env = {}, cwd = tempDir() } = {}) {
  writeFileSync(join(cwd, name), content);
  return loadConfig(name, { env, cwd });
}

export async function configOf(content, options?) {
  const result = await load(content, options);
  if (!result.ok) throw new Error(formatProblems(result.problems));
  return result.config;
}

/** Each as `line:column message`. */
export async function problemsOf(content, options?) {
  const result = await load(content, options);
  return result.ok ? [] : result.problems.map((p) => `${p.line}:${p.column} ${p.message}`);
}

export const route = (keys, key = '/a') => `[routes."${key}"]\n${keys}\n`;
export const proxied = (keys) => route(`target = "http://b"\n${keys}`);

export async function upstreamOf(content, options?) {
  return (await configOf(content, options)).routes[0].action.destination.upstream;
}
