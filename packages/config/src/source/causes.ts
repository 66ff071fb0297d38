import type { Fault } from './document.js';

export const CURLY_QUOTES = /[“”„‘’]/;
export const USE_STRAIGHT_QUOTES = 'curly quotes do not quote text; use straight ones (")';

/** What people do to a file, in the order to suspect it. A parser sees only the symptom. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/\0/, 'this is not text in UTF-8 or UTF-16; save the file as UTF-8'],
  [CURLY_QUOTES, USE_STRAIGHT_QUOTES],
  [/\uFFFD/, 'this line is not UTF-8; save the file as UTF-8'],
  [/[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/, 'this is a no-break or invisible space; retype it'],
  [/^\s*\[+routes\.\//, 'a route key needs quotes, as in [routes."/api"]'],
  [/^\s*\/[^\s"]*\s*=/, 'a route key needs quotes, as in "/api"'],
  [/"[A-Za-z]:\\[^\\]/, 'a backslash starts an escape; write the path with "/" or "\\\\"'],
  [/^```/, 'this is a Markdown fence; remove it and the one that closes it'],
  [/^(<{7}|={7}|>{7})/, 'this is a merge conflict marker'],
];

export function withCause(text: string, fault: Fault): Fault {
  const start = fault.offset === 0 ? 0 : text.lastIndexOf('\n', fault.offset - 1) + 1;
  const near = text.slice(Math.max(start, fault.offset - 200), fault.offset + 200);
  const line = (near.split('\n', 1)[0] ?? '').replace(/\s#.*/, '');
  const cause = CAUSES.find(([pattern]) => pattern.test(line))?.[1];
  return cause && !fault.message.startsWith('duplicate') ? { ...fault, message: cause } : fault;
}
