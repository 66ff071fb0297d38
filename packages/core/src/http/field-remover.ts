import type { Fields } from './fields.js';

function fold(name: string): string {
  const lower = name.toLowerCase();
  return lower.includes('_') ? lower.replaceAll('_', '-') : lower;
}

/** Removes these fields in place, also when spelt with `_`, which CGI-style servers read as `-`. */
export function fieldRemover(names: readonly string[]): (fields: Fields) => void {
  const folded = new Set(names.map(fold));
  // One bit for each length, modulo 32: most names are passed over without being folded.
  const lengths = names.reduce((bits, name) => bits | (1 << name.length), 0);
  return (fields) => {
    for (let index = fields.length - 2; index >= 0; index -= 2) {
      const name = fields[index] ?? '';
      if (lengths & (1 << name.length) && folded.has(fold(name))) fields.splice(index, 2);
    }
  };
}
