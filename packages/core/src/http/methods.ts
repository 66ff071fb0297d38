const KNOWN = new Set('GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH'.split(' '));
const IDEMPOTENT = new Set('GET HEAD PUT DELETE OPTIONS TRACE'.split(' '));

/** One of a fixed set, so that clients cannot grow the number of metric series. */
export function methodLabel(method: string): string {
  return KNOWN.has(method) ? method : 'OTHER';
}

export function isIdempotent(method: string): boolean {
  return IDEMPOTENT.has(method);
}
