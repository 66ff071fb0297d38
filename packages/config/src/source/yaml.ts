import { messageOf } from '@axon/core';
import { Composer, isAlias, isMap, isNode, isScalar, isSeq, Lexer, Parser } from 'yaml';
import type { CST, Scalar, YAMLError } from 'yaml';
import type { KeyPath } from '../schema/table.js';
import { CURLY_QUOTES, USE_STRAIGHT_QUOTES } from './causes.js';
import { duplicateKey, MAX_DEPTH, Positions, TOO_DEEP, TOO_MANY } from './document.js';
import type { Fault, Parsed } from './document.js';

const MAX_ALIAS_USES = 20_000;

const startOf = (node: unknown) => (isNode(node) ? (node.range?.[0] ?? 0) : 0);
const nameOf = (key: unknown) => String(isScalar(key) ? (key.source ?? key.value) : key);

function addPositions(node: unknown, path: KeyPath, positions: Positions): Positions {
  if (isSeq(node)) {
    node.items.forEach((item, index) => {
      positions.add([...path, index], startOf(item));
      addPositions(item, [...path, index], positions);
    });
  } else if (isMap(node)) {
    for (const { key, value } of node.items) {
      const here = [...path, nameOf(key)];
      positions.add(here, startOf(key), startOf(isScalar(value) ? value : key));
      addPositions(value, here, positions);
    }
  }
  return positions;
}

/** Finds what YAML allows but nobody means. The library's own check of keys is quadratic. */
class Inspection {
  private readonly anchors = new Set<string>();

  constructor(private readonly faults: Fault[]) {}

  visit(node: unknown): void {
    if (isAlias(node) && !this.anchors.has(node.source)) {
      this.fault(node, 'this alias has no anchor; text that starts with "*" needs quotes');
    }
    if (isNode(node) && node.anchor) this.anchors.add(node.anchor);
    if (isScalar(node) && node.type === 'PLAIN') this.plain(node);
    if (isSeq(node)) for (const item of node.items) this.visit(item);
    if (!isMap(node)) return;
    const names = new Set<string>();
    for (const { key, value } of node.items) {
      const name = nameOf(key);
      if (names.has(name)) this.faults.push(duplicateKey(name, startOf(key)));
      if (isMap(key) || isSeq(key)) this.fault(key, 'a key must be text; put it in quotes');
      names.add(name);
      this.visit(key);
      this.visit(value);
    }
  }

  private plain(node: Scalar): void {
    const source = node.source ?? '';
    if (CURLY_QUOTES.test(source.charAt(0))) this.fault(node, USE_STRAIGHT_QUOTES);
    // Version 1.10 is not version 1.1. Keys that want a number read it from the text.
    if (typeof node.value === 'number' && String(node.value) !== source) node.value = source;
  }

  private fault(node: unknown, message: string): void {
    this.faults.push({ offset: startOf(node), message });
  }
}

function faultOf({ code, pos, message }: YAMLError): Fault {
  const tabs = 'YAML cannot be indented with tabs; use spaces';
  return { offset: pos[0], message: code === 'TAB_AS_INDENT' ? tabs : `invalid YAML: ${message}` };
}

export function parseYaml(text: string): Parsed {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) tokens.push(token);
    // Besides the collections, the stack holds the document and a scalar.
    if (parser.stack.length > MAX_DEPTH + 2) {
      return { faults: [{ offset: parser.offset, message: TOO_DEEP }] };
    }
  }
  tokens.push(...parser.end());
  const [document, ...others] = new Composer({ uniqueKeys: false, merge: true }).compose(tokens);
  if (!document) return { data: undefined, positions: () => new Positions() };

  const faults = [...document.errors, ...document.warnings].slice(0, 1).map(faultOf);
  if (faults.length === 0) new Inspection(faults).visit(document.contents);
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value !== null);
  if (second) faults.push({ offset: second.range[0], message: 'a config is one YAML document' });
  if (faults.length > 0) return { faults };
  try {
    const data: unknown = document.toJS({ maxAliasCount: MAX_ALIAS_USES });
    return { data, positions: () => addPositions(document.contents, [], new Positions()) };
  } catch (error) {
    const isExplosion = error instanceof ReferenceError || error instanceof RangeError;
    return { faults: [{ offset: 0, message: isExplosion ? TOO_MANY : messageOf(error) }] };
  }
}
