import { isNamed, joinField, removeField, type Fields } from '../../http/fields.js';
import { isHopByHop } from '../../http/hop-by-hop.js';
import type { PluginHeaders } from '../../ports/plugins.js';

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_FIELD_TEXT = /[^\t -~\x80-\xff]/;

/** Says whether a plugin may change the field, and throws if it is no field at all. */
function isEditable(name: unknown): boolean {
  if (typeof name !== 'string' || !TOKEN.test(name)) throw new TypeError('invalid header name');
  const lowerName = name.toLowerCase();
  if (lowerName === 'host') throw new TypeError('Host cannot be changed; see preserve_host');
  return lowerName !== 'content-length' && lowerName !== 'expect' && !isHopByHop(lowerName);
}

/** The value stays out of the message: it may be a secret. */
function checkValue(name: string, value: unknown): string {
  const text = typeof value === 'number' ? String(value) : value;
  if (typeof text !== 'string' || NOT_FIELD_TEXT.test(text)) {
    throw new TypeError(`the value of ${name} must be Latin-1 text without control characters`);
  }
  return text.replace(/^[\t ]+|(?<![\t ])[\t ]+$/g, '');
}

/** The only way from a plugin to a list of fields, so that nothing invalid gets into one. */
export class HeaderView implements PluginHeaders {
  readonly #fields: Fields;

  constructor(fields: Fields) {
    this.#fields = fields;
  }

  get(name: string): string | undefined {
    return joinField(this.#fields, name.toLowerCase());
  }

  getAll(name: string): string[] {
    const lowerName = name.toLowerCase();
    return this.#fields.filter((_, at) => at % 2 === 1 && isNamed(this.#fields[at - 1], lowerName));
  }

  set(name: string, value: string): void {
    if (!isEditable(name)) return;
    const text = checkValue(name, value);
    removeField(this.#fields, name.toLowerCase());
    this.#fields.push(name, text);
  }

  append(name: string, value: string): void {
    if (isEditable(name)) this.#fields.push(name, checkValue(name, value));
  }

  delete(name: string): void {
    if (isEditable(name)) removeField(this.#fields, name.toLowerCase());
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    // A copy, so that a loop may edit the fields that it walks.
    const fields = [...this.#fields];
    for (let at = 0; at < fields.length; at += 2) {
      yield [fields[at]?.toLowerCase() ?? '', fields[at + 1] ?? ''];
    }
  }
}
