import { parse, TomlError } from 'smol-toml';
import type { AST } from 'toml-eslint-parser';
import type { KeyPath } from '../schema/table.js';
import { MAX_DEPTH, Positions, TOO_DEEP, type Fault, type Parsed } from './document.js';

async function positionsIn(text: string): Promise<Positions> {
  const { parseTOML } = await import('toml-eslint-parser');
  const positions = new Positions();
  const addContent = (node: AST.TOMLContentNode, path: KeyPath): void => {
    if (node.type === 'TOMLInlineTable') for (const pair of node.body) addPair(pair, path);
    if (node.type !== 'TOMLArray') return;
    node.elements.forEach((element, index) => {
      positions.add([...path, index], element.range[0]);
      addContent(element, [...path, index]);
    });
  };
  const addPair = ({ key, value }: AST.TOMLKeyValue, parent: KeyPath): void => {
    let path = parent;
    for (const part of key.keys) {
      path = [...path, part.type === 'TOMLBare' ? part.name : part.value];
      positions.add(path, part.range[0], part === key.keys.at(-1) ? value.range[0] : undefined);
    }
    addContent(value, path);
  };
  for (const node of parseTOML(text, { tomlVersion: '1.1' }).body[0].body) {
    if (node.type === 'TOMLKeyValue') {
      addPair(node, []);
      continue;
    }
    const path = node.resolvedKey;
    for (let end = 1; end <= path.length; end++) positions.add(path.slice(0, end), node.range[0]);
    for (const pair of node.body) addPair(pair, path);
  }
  return positions;
}

function faultOf(text: string, error: TomlError): Fault {
  const before = text.split('\n', error.line - 1);
  const offset = before.reduce((total, line) => total + line.length + 1, error.column - 1);
  const reason = error.message.replace(/^Invalid TOML document: |\n.*/gs, '');
  if (reason.includes('nested')) return { offset, message: TOO_DEEP };
  if (reason.includes('redefine')) {
    return { offset, message: 'duplicate key: this key or table is already defined' };
  }
  const advice = reason.includes('invalid value') ? '; text needs quotes' : '';
  return { offset, message: `invalid TOML: ${reason}${advice}` };
}

export function parseToml(text: string): Parsed {
  try {
    return { data: parse(text, { maxDepth: MAX_DEPTH }), positions: () => positionsIn(text) };
  } catch (error) {
    if (error instanceof TomlError) return { faults: [faultOf(text, error)] };
    throw error;
  }
}
