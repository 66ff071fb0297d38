import type { KeyPath } from '../../schema/table.js';
import type { Draft } from '../draft.js';

const PLACEHOLDER = /\{((?:http|env|system|time|file)\.[^{}\s]+)\}/g;

/** Gives Caddy's placeholders Axon's names. Those in `known` and `{env.NAME}` have one. */
export function withPlaceholders(
  draft: Draft,
  at: KeyPath,
  text: string,
  known: Readonly<Record<string, string>> = {},
): string {
  return text.replace(PLACEHOLDER, (whole, name: string) => {
    if (/^env\.[A-Za-z_]\w*$/.test(name)) return `\${${name.slice('env.'.length)}:-}`;
    if (known[name] === undefined) draft.refuse(at, `Axon cannot translate ${whole} here`);
    return known[name] ?? '';
  });
}
