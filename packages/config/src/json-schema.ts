import { z } from 'zod';
import { gatewaySchema } from './gateway.js';

type Node = z.core.JSONSchema.BaseSchema;

/** Turns the notes that the reader keeps on a definition into what an editor can use. */
function forEditors(node: Node): void {
  for (const [key, property] of Object.entries(node.properties ?? {})) {
    const isUnbuilt = typeof property === 'object' && 'not' in property;
    if (isUnbuilt && node.properties) Reflect.deleteProperty(node.properties, key);
  }
  const { expected, examples } = node;
  if (typeof expected === 'string' && node.description) {
    node.description += `\n\nTakes ${expected}.`;
  }
  delete node.expected;
  if (examples && node.type === 'string') {
    // Editors complete from `enum`. Any string must still pass: case is free, and so is `${NAME}`.
    node.anyOf = [{ enum: examples.map(String) }, { type: 'string' }];
    delete node.examples;
  }
}

function visit(value: unknown, isProperties = false): void {
  if (typeof value !== 'object' || value === null) return;
  if (!isProperties && !Array.isArray(value)) forEditors(value as Node);
  for (const [key, child] of Object.entries(value)) {
    if (isProperties || key !== 'default') visit(child, !isProperties && key === 'properties');
  }
}

/** A JSON Schema of a config file, as text. It is in draft 7, which editors know best. */
export function configSchemaText(): string {
  const generated = z.toJSONSchema(gatewaySchema, { io: 'input', target: 'draft-7' });
  // A copy, since definitions that are used twice share their nodes.
  const schema = JSON.parse(JSON.stringify({ title: 'Axon config', ...generated })) as unknown;
  visit(schema);
  return `${JSON.stringify(schema, null, 2)}\n`;
}
