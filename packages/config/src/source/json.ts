import { parse, printParseErrorCode, visit, type JSONVisitor } from 'jsonc-parser';
import { duplicateKey, MAX_DEPTH, Positions, TOO_DEEP } from './document.js';
import type { Fault, Parsed } from './document.js';

const OPTIONS = { allowTrailingComma: true, allowEmptyContent: true };

function positionsIn(text: string): Positions {
  const positions = new Positions();
  let keyOffset = 0;
  const add = (offset: number, path: (string | number)[]) =>
    positions.add(path, typeof path.at(-1) === 'string' ? keyOffset : offset, offset);
  const onBegin: JSONVisitor['onObjectBegin'] = (offset, _length, _line, _column, path) =>
    add(offset, path());
  const visitor: JSONVisitor = {
    onObjectProperty: (_, offset) => (keyOffset = offset),
    onObjectBegin: onBegin,
    onArrayBegin: onBegin,
    onLiteralValue: (_value, offset, _length, _line, _column, path) => add(offset, path()),
  };
  visit(text, visitor, OPTIONS);
  return positions;
}

/** Ends the search, since whatever follows a syntax error is mostly its echo. */
class Halt extends Error {}

function faultsIn(text: string): Fault[] {
  const faults: Fault[] = [];
  const open: Set<string>[] = [];
  const halt = (offset: number, message: string) => {
    faults.push({ offset, message });
    throw new Halt();
  };
  const onBegin = (offset: number) => {
    if (open.push(new Set()) > MAX_DEPTH) halt(offset, TOO_DEEP);
  };
  const visitor: JSONVisitor = {
    onObjectBegin: onBegin,
    onArrayBegin: onBegin,
    onObjectEnd: () => open.pop(),
    onArrayEnd: () => open.pop(),
    onObjectProperty: (key, offset) => {
      if (open.at(-1)?.has(key)) faults.push(duplicateKey(key, offset));
      if (key === '__proto__') faults.push({ offset, message: 'unknown key "__proto__"' });
      open.at(-1)?.add(key);
    },
    onError: (code, offset) => {
      const reason = printParseErrorCode(code).replace(/[A-Z]/g, ' $&').toLowerCase();
      halt(offset, `invalid JSON:${reason}`);
    },
  };
  try {
    visit(text, visitor, OPTIONS);
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
  }
  return faults;
}

export function parseJson(text: string): Parsed {
  const faults = faultsIn(text);
  if (faults.length > 0) return { faults };
  return { data: parse(text, [], OPTIONS), positions: () => positionsIn(text) };
}
