import { isNotModified, type Validators } from '../http/conditional.js';
import { parseHttpDate } from '../http/dates.js';
import { getField, removeField, setField, type Fields } from '../http/fields.js';
import { contentRange, selectRanges } from '../http/range.js';
import type { CacheRequest } from './request.js';
import { stalenessOf } from './reuse.js';
import type { StoredResponse } from './storing.js';

const ABOUT_CONTENT = ['content-type', 'content-encoding', 'content-language', 'content-range'];

/** Adds this cache's member to Cache-Status (RFC 9211). */
export function addCacheStatus(fields: Fields, parameters: string): void {
  fields.push('Cache-Status', `axon; ${parameters}`);
}

function validatorsOf(fields: readonly string[], dateField: string): Validators {
  return {
    etag: getField(fields, 'etag'),
    lastModifiedMs: parseHttpDate(getField(fields, dateField)),
  };
}

function clientHasIt({ call }: CacheRequest, fields: readonly string[]): boolean {
  const dateField = getField(fields, 'last-modified') === undefined ? 'date' : 'last-modified';
  return isNotModified(call.headers, validatorsOf(fields, dateField));
}

/** Answers from a whole response, by the request's conditions and range. Takes `fields` over. */
export function answer(request: CacheRequest, status: number, fields: Fields, body: Buffer): void {
  const { call } = request;
  if (request.conditional && status < 300 && clientHasIt(request, fields)) {
    for (const name of ABOUT_CONTENT) removeField(fields, name);
    call.respond(304, fields);
    return;
  }
  const ranges =
    request.ranged && status === 200 && call.method === 'GET'
      ? selectRanges(call.headers, body.length, validatorsOf(fields, 'last-modified'))
      : 'whole';
  if (ranges === 'unsatisfiable') {
    const refusal = ['Content-Range', contentRange(body.length)];
    addCacheStatus(refusal, 'hit');
    call.respond(416, refusal);
  } else if (ranges === 'whole' || ranges.length > 1) {
    call.respond(status, fields, body);
  } else {
    const [range] = ranges;
    setField(fields, 'Content-Range', contentRange(body.length, range));
    call.respond(206, fields, body.subarray(range.start, range.end + 1));
  }
}

export function serveStored(
  request: CacheRequest,
  { head, body }: StoredResponse,
  how: string,
  nowMs: number,
): void {
  const ageSeconds = Math.floor((stalenessOf(head, nowMs) + head.lifetimeMs) / 1000);
  const fields = head.fields.slice();
  fields.push('Age', String(ageSeconds));
  addCacheStatus(fields, `${how}; ttl=${Math.floor(head.lifetimeMs / 1000) - ageSeconds}`);
  answer(request, head.status, fields, body);
}
