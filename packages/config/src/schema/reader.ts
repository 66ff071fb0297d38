import { z } from 'zod';
import type { Finding } from '../problems.js';
import { isSecretKey } from '../secrets.js';
import { expand, type Environment } from './environment.js';
import { didYouMean } from './suggest.js';
import { isTable, SOURCE, type KeyPath, type Read } from './table.js';

type Schema = z.core.$ZodType;

function expectedBy(schema: Schema): string | undefined {
  const value = z.globalRegistry.get(schema)?.expected;
  return typeof value === 'string' ? value : undefined;
}

function containerOf(schema: Schema): 'a list' | 'a table' | undefined {
  const { type } = schema._zod.def;
  if (type === 'array') return 'a list';
  return type === 'object' || type === 'record' ? 'a table' : undefined;
}

function containerIn(written: unknown): 'a list' | 'a table' | undefined {
  if (Array.isArray(written)) return 'a list';
  return isTable(written) ? 'a table' : undefined;
}

function expectation(schema: Schema): string {
  if (schema instanceof z.ZodUnion) return schema.options.map(expectation).join(', or ');
  return containerOf(schema) ?? expectedBy(schema) ?? 'another value';
}

/** As written, before any expansion, so that no value from the environment is shown. */
function show(written: unknown, path: KeyPath): string {
  if (written instanceof Date) return 'a date';
  if (written === null || written === undefined) return 'nothing';
  if (path.slice(-1).some((key) => isSecretKey(String(key)))) return 'something else';
  if (typeof written === 'number' || typeof written === 'boolean') return String(written);
  if (typeof written !== 'string') return containerIn(written) ?? typeof written;
  return written.length > 200 ? 'a long text' : JSON.stringify(written);
}

interface Layout {
  readonly keys: ReadonlyMap<string, Schema>;
  readonly required: readonly string[];
  readonly defaults: object;
}

/**
 * Reads data by zod definitions. Unlike a plain parse it carries on past a bad value, which it
 * notes and leaves out, so the checks that span several keys still run on the rest.
 */
export class Reader {
  readonly findings: Finding[] = [];
  /** The texts that refer to the environment. */
  readonly expansions: { readonly path: KeyPath; readonly written: string }[] = [];
  private readonly layouts = new Map<Schema, Layout>();
  /** Large configs repeat the same few URLs, hosts and durations. */
  private readonly accepted = new Map<Schema, Map<unknown, unknown>>();

  constructor(private readonly env: Environment) {}

  read<S extends Schema>(schema: S, written: unknown, path: KeyPath): Read<S> | undefined {
    return this.value(schema, written, path) as Read<S> | undefined;
  }

  private value(schema: Schema, written: unknown, path: KeyPath): unknown {
    const { def } = (schema as z.core.$ZodTypes)._zod;
    if (def.type === 'optional' || def.type === 'prefault') {
      return this.value(def.innerType, written, path);
    }
    if (def.type === 'unknown') return written;
    const container = containerIn(written);
    if (def.type === 'union') {
      const option = def.options.find((candidate) => containerOf(candidate) === container);
      if (option && container) return this.value(option, written, path);
      if (option) return this.scalar(option, written, path, schema);
    } else if (def.type === 'array' && Array.isArray(written)) {
      const items = written.map((item, index) => this.value(def.element, item, [...path, index]));
      return items.filter((item) => item !== undefined);
    } else if (def.type === 'record' && isTable(written)) {
      return this.record(def, written, path);
    } else if (def.type === 'object' && isTable(written)) {
      return this.table(schema as z.ZodObject, written, path);
    } else if (!container && !containerOf(schema)) {
      return this.scalar(schema, written, path);
    }
    this.refuse(schema, written, path, '');
    return undefined;
  }

  private refuse(schema: Schema, written: unknown, path: KeyPath, advice: string): void {
    const message = `expected ${expectation(schema)}, found ${show(written, path)}${advice}`;
    this.findings.push({ path, message });
  }

  private scalar(schema: Schema, written: unknown, path: KeyPath, whole = schema): unknown {
    const value = typeof written === 'string' ? this.text(written, path) : (written ?? null);
    if (value === undefined) return undefined;
    let accepted = this.accepted.get(schema);
    if (!accepted) this.accepted.set(schema, (accepted = new Map()));
    if (accepted.has(value)) return accepted.get(value);
    const result = z.safeParse(schema, value);
    if (result.success) {
      accepted.set(value, result.data);
      return result.data;
    }
    const advice = result.error.issues.find((issue) => issue.code === 'custom')?.message;
    this.refuse(whole, written, path, advice?.match(/^[;,:].*/s)?.[0] ?? '');
    return undefined;
  }

  private text(written: string, path: KeyPath): string | undefined {
    if (written.includes('\uFFFD')) {
      this.findings.push({ path, message: 'this text is not UTF-8; save the file as UTF-8' });
      return undefined;
    }
    if (!written.includes('${')) return written;
    this.expansions.push({ path, written });
    const { text, unset } = expand(written, this.env);
    for (const name of unset) {
      const message = `the environment variable ${name} is not set, and has no default`;
      this.findings.push({ path, message, cause: 'environment' });
    }
    return unset.length === 0 ? text : undefined;
  }

  private record(def: z.core.$ZodRecordDef, written: Record<string, unknown>, path: KeyPath) {
    const entries = new Map<unknown, unknown>();
    for (const writtenKey of Object.keys(written)) {
      const here = path.concat(writtenKey);
      const before = this.findings.length;
      const key = this.scalar(def.keyType, writtenKey, here);
      if (entries.has(key)) this.findings.push({ path: here, message: 'duplicate key' });
      for (const finding of this.findings.slice(before)) finding.onKey = true;
      const value = this.value(def.valueType, written[writtenKey], here);
      if (key !== undefined && value !== undefined) entries.set(key, value);
    }
    return entries;
  }

  private table(schema: z.ZodObject, written: Record<string, unknown>, path: KeyPath) {
    const { keys, required, defaults } = this.layoutOf(schema);
    // Inheriting the defaults is what keeps a table with forty of them cheap.
    const table = Object.create(defaults) as Record<PropertyKey, unknown>;
    table[SOURCE] = { path, written };
    for (const key of Object.keys(written)) {
      const field = keys.get(key);
      const here = path.concat(key);
      if (field && (written[key] ?? null) === null) continue;
      if (field) {
        const value = this.value(field, written[key], here);
        if (value !== undefined) table[key] = value;
      } else {
        this.findings.push({ path: here, message: unknownKey(key, keys), onKey: true });
      }
    }
    for (const key of required) {
      if ((written[key] ?? null) !== null) continue;
      this.findings.push({ path, message: `missing required key "${key}"`, onKey: true });
    }
    return table;
  }

  private layoutOf(schema: z.ZodObject): Layout {
    const known = this.layouts.get(schema);
    if (known) return known;
    const keys = new Map<string, Schema>();
    const defaults: Record<string, unknown> = {};
    const required: string[] = [];
    for (const [key, field] of Object.entries<Schema>(schema.shape)) {
      keys.set(key, field);
      const { def } = (field as z.core.$ZodTypes)._zod;
      if (def.type === 'prefault') defaults[key] = this.value(field, def.defaultValue, [key]);
      else if (def.type !== 'optional') required.push(key);
    }
    const layout = { keys, required, defaults };
    this.layouts.set(schema, layout);
    return layout;
  }
}

function unknownKey(key: string, keys: ReadonlyMap<string, Schema>): string {
  const known = [...keys.keys()];
  const list = known.length <= 10 ? `; the keys here are ${known.join(', ')}` : '';
  return `unknown key${didYouMean(key, known) || list}`;
}
