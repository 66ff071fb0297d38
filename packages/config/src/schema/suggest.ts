import { distance } from 'fastest-levenshtein';

/** Case and separators carry no meaning in an enumerated value, and little in a misspelt name. */
export function fold(text: string): string {
  return text.toLowerCase().replace(/[\s_-]/g, '');
}

function slips(given: string, known: string): number {
  const edits = distance(given, known);
  const sorted = (text: string) => text.split('').sort().join('');
  const isSwap = edits === 2 && sorted(given) === sorted(known);
  return isSwap ? 1 : edits;
}

/** The end of a message that names the nearest candidate, or '' when none is near. */
export function didYouMean(given: string, candidates: Iterable<string>): string {
  const folded = fold(given.slice(0, 100));
  const tolerance = Math.max(1, Math.floor(folded.length / 3));
  let best: { name: string; cost: number } | undefined;
  for (const name of candidates) {
    const known = fold(name);
    const isAbbreviation = folded.length >= 4 && known.startsWith(folded);
    const cost = Math.min(slips(folded, known), isAbbreviation ? tolerance : Infinity);
    if (cost <= tolerance && cost < (best?.cost ?? Infinity)) best = { name, cost };
  }
  return best ? `; did you mean "${best.name}"?` : '';
}
