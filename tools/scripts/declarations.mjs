// Writes the declarations of the public entries. It does without tsc, to keep the build quick.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** @typedef {import('zod').ZodType} Schema */

/** Keys of a config file that `createGateway` refuses. */
const NOT_IN_A_LIBRARY = ['workers'];

async function loadSchema() {
  const outfile = 'dist/schema.tmp.mjs';
  await build({
    stdin: {
      contents: "export { gatewaySchema } from './gateway.ts'",
      resolveDir: 'packages/config/src',
    },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    logLevel: 'error',
  });
  try {
    const { gatewaySchema } = await import(pathToFileURL(resolve(outfile)).href);
    return /** @type {import('zod').ZodObject} */ (gatewaySchema);
  } finally {
    rmSync(outfile);
  }
}

/**
 * @param {Record<string, Schema>} shape
 * @param {string} indent
 */
function tableType(shape, indent) {
  const inner = `${indent}  `;
  const members = Object.entries(shape).map(([key, field]) => {
    const optional = ['optional', 'prefault', 'default'].includes(field.def.type);
    const text = field.description?.replaceAll('*/', '*\\/');
    const type = `${typeOf(field, inner)}${optional ? ' | undefined' : ''}`;
    const name = /^[a-z_$][\w$]*$/i.test(key) ? key : JSON.stringify(key);
    return `${text ? `${inner}/** ${text} */\n` : ''}${inner}${name}${optional ? '?' : ''}: ${type};\n`;
  });
  return `{\n${members.join('')}${indent}}`;
}

/**
 * A single value. A choice is typed by its usual spellings, and a flag as a boolean, though a file
 * may also give them as other text.
 * @param {Schema} schema
 * @param {Schema} input
 * @param {string} indent
 */
function scalarType(schema, input, indent) {
  const expected = schema.meta()?.expected;
  if (expected === 'true or false') return 'boolean';
  if (expected === 'false') return 'false';
  const choices = input.meta()?.examples;
  if (Array.isArray(choices)) return choices.map((choice) => JSON.stringify(choice)).join(' | ');
  return typeOf(input, indent);
}

/**
 * The type of what may be written for a schema.
 * @param {import('zod').core.$ZodType} schema
 * @param {string} indent
 * @returns {string}
 */
function typeOf(schema, indent) {
  const { def } = /** @type {import('zod').core.$ZodTypes} */ (schema)._zod;
  switch (def.type) {
    case 'string':
    case 'number':
    case 'boolean':
    case 'unknown':
    case 'never':
      return def.type;
    case 'literal':
      return def.values.map((value) => JSON.stringify(value)).join(' | ');
    case 'optional':
    case 'prefault':
    case 'default':
      return typeOf(def.innerType, indent);
    case 'pipe':
      return scalarType(/** @type {Schema} */ (schema), /** @type {Schema} */ (def.in), indent);
    case 'union':
      return [...new Set(def.options.map((option) => typeOf(option, indent)))].join(' | ');
    case 'array':
      return `ReadonlyArray<${typeOf(def.element, indent)}>`;
    case 'record':
      return `Record<string, ${typeOf(def.valueType, indent)}>`;
    case 'object':
      return tableType(/** @type {Record<string, Schema>} */ (def.shape), indent);
    default:
      throw new Error(`tools/scripts/declarations.mjs has no type for a schema of "${def.type}"`);
  }
}

/** @param {string} from @param {string} to */
function publish(from, to) {
  writeFileSync(to, readFileSync(from, 'utf8').replace(/^\/\/.*\n+/, ''));
}

export async function writeDeclarations() {
  const { shape } = await loadSchema();
  const keys = Object.entries(shape).filter(([key]) => !NOT_IN_A_LIBRARY.includes(key));
  const config = tableType(Object.fromEntries(keys), '');
  writeFileSync(
    'dist/config.d.ts',
    `/** The keys of a config file. */\nexport interface Config ${config}\n`,
  );
  publish('apps/axon/src/library/api.ts', 'dist/index.d.ts');
  publish('packages/core/src/ports/plugin-api.ts', 'dist/plugin.d.ts');
}
