/**
 * Header or trailer fields in wire order, flat: name, value, name, value. Each character is one
 * byte, and names keep their case. The functions here look names up in lower case.
 */
export type Fields = string[];

export function isNamed(name: string | undefined, lowerName: string): boolean {
  return name?.length === lowerName.length && name.toLowerCase() === lowerName;
}

/** The first value. */
export function getField(fields: readonly string[], lowerName: string): string | undefined {
  for (let index = 0; index < fields.length; index += 2) {
    if (isNamed(fields[index], lowerName)) return fields[index + 1];
  }
  return undefined;
}

/** Every value, combined into one line. */
export function joinField(
  fields: readonly string[],
  lowerName: string,
  separator = ', ',
): string | undefined {
  let joined: string | undefined;
  for (let index = 0; index < fields.length; index += 2) {
    if (!isNamed(fields[index], lowerName)) continue;
    const value = fields[index + 1] ?? '';
    joined = joined === undefined ? value : joined + separator + value;
  }
  return joined;
}

export function removeField(fields: Fields, lowerName: string): void {
  for (let index = fields.length - 2; index >= 0; index -= 2) {
    if (isNamed(fields[index], lowerName)) fields.splice(index, 2);
  }
}

/** Replaces every field of that name, which is sent in the case given. */
export function setField(fields: Fields, name: string, value: string): void {
  removeField(fields, name.toLowerCase());
  fields.push(name, value);
}

/** The members of a comma-separated list of tokens, in lower case. */
export function tokensOf(value: string | undefined): string[] {
  if (value === undefined) return [];
  return value
    .toLowerCase()
    .split(',')
    .map((token) => token.trim())
    .filter((token) => token !== '');
}

export function addVary(fields: Fields, name: string): void {
  const vary = joinField(fields, 'vary');
  const listed = tokensOf(vary);
  if (listed.includes('*') || listed.includes(name.toLowerCase())) return;
  setField(fields, 'Vary', vary ? `${vary}, ${name}` : name);
}

export function getCookie(fields: readonly string[], name: string): string | undefined {
  for (const pair of joinField(fields, 'cookie', '; ')?.split(';') ?? []) {
    const equals = pair.indexOf('=');
    if (equals > 0 && pair.slice(0, equals).trim() === name) return pair.slice(equals + 1).trim();
  }
  return undefined;
}

/** Any text as a field value: its UTF-8 bytes, with control characters percent-encoded. */
export function toFieldValue(text: string): string {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/[^\t -~\x80-\xff]/g, encodeURIComponent);
}
