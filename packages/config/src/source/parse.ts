import { extname } from 'node:path';
import { isTable } from '../schema/table.js';
import { withCause } from './causes.js';
import { excessOf, type Parsed } from './document.js';

export type ConfigFormat = 'toml' | 'yaml' | 'json';

const PARSERS: Record<ConfigFormat, () => Promise<(text: string) => Parsed>> = {
  toml: async () => (await import('./toml.js')).parseToml,
  yaml: async () => (await import('./yaml.js')).parseYaml,
  json: async () => (await import('./json.js')).parseJson,
};

/** By the file's extension. TOML is the default. */
export function formatOf(path: string): ConfigFormat {
  const extension = extname(path).toLowerCase();
  if (extension === '.yaml' || extension === '.yml') return 'yaml';
  return extension === '.json' ? 'json' : 'toml';
}

export async function parseText(text: string, format: ConfigFormat): Promise<Parsed> {
  const parsed = (await PARSERS[format]())(text);
  if ('faults' in parsed) return { faults: parsed.faults.map((fault) => withCause(text, fault)) };
  const data = parsed.data ?? {};
  const isEmpty = isTable(data) && Object.keys(data).length === 0;
  const message = isEmpty ? 'the file is empty: it holds no settings' : excessOf(data);
  return message ? { faults: [{ offset: 0, message }] } : parsed;
}
