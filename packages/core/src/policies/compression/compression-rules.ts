import { entityTags, weaken } from '../../http/conditional.js';
import {
  addVary,
  getField,
  joinField,
  removeField,
  setField,
  tokensOf,
  type Fields,
} from '../../http/fields.js';
import type { Coding } from '../../ports/index.js';

const COMPRESSIBLE = [
  /^text\//,
  /\+(json|xml|yaml|text)$/,
  /^application\/(x-)?(json|ndjson|jsonl|json-seq|xml|yaml|toml|javascript|ecmascript)$/,
  /^application\/(x-)?(graphql|sql|rtf|wasm|tar|sh|www-form-urlencoded|vnd\.ms-fontobject)$/,
  /^font\/(ttf|otf|collection)$/,
  /^image\/(bmp|x-icon|vnd\.microsoft\.icon)$/,
];
const WITHOUT_CONTENT = new Set([101, 204, 205]);
/** True of the bytes before they were encoded only. */
const STALE_FIELDS = 'content-length accept-ranges content-md5 digest content-digest repr-digest';

function typeOf(headers: readonly string[]): string | undefined {
  return getField(headers, 'content-type')?.split(';', 1)[0]?.trim().toLowerCase();
}

export function isEventStream(headers: readonly string[]): boolean {
  return typeOf(headers) === 'text/event-stream';
}

export function forbidsTransform(headers: readonly string[]): boolean {
  return tokensOf(joinField(headers, 'cache-control')).includes('no-transform');
}

/** Whether the resource is one that a client may get compressed, leaving its size aside. */
export function isCompressible(status: number, headers: readonly string[]): boolean {
  if (WITHOUT_CONTENT.has(status) || forbidsTransform(headers)) return false;
  const codings = tokensOf(joinField(headers, 'content-encoding'));
  if (codings.some((coding) => coding !== 'identity')) return false;
  const type = typeOf(headers);
  // A 304 seldom says what it stands for.
  if (type === undefined) return status === 304;
  return !type.startsWith('application/grpc') && COMPRESSIBLE.some((form) => form.test(type));
}

export function removeStaleFields(fields: Fields): void {
  for (const name of STALE_FIELDS.split(' ')) removeField(fields, name);
}

export function markEncoded(headers: Fields, coding: Coding): void {
  removeStaleFields(headers);
  setField(headers, 'Content-Encoding', coding);
  const etag = getField(headers, 'etag');
  if (etag !== undefined) setField(headers, 'ETag', weaken(etag));
}

/** Makes a 304 agree with the 200 that the client holds, which its own tag tells of. */
export function markNotModified(
  headers: Fields,
  request: readonly string[],
  coding: Coding | undefined,
): void {
  const etag = getField(headers, 'etag');
  if (coding && etag !== undefined) {
    const held = entityTags(joinField(request, 'if-none-match'));
    if (etag !== weaken(etag) && held.includes(etag)) return;
    setField(headers, 'ETag', weaken(etag));
  }
  if (coding) removeStaleFields(headers);
  addVary(headers, 'Accept-Encoding');
}
