import { Failure } from '../failure.js';
import { getField, setField } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';

/** A chain of several gateways is fine; this many times through Axon is a route to itself. */
const MAX_PASSES = 10;
const SHORTEST_LOOP = '2 axon, '.length * MAX_PASSES;

/** Answers a request that must not be forwarded again, and says whether it did. */
export function stopsHere(call: Call): boolean {
  const via = getField(call.headers, 'via') ?? '';
  if (via.length > SHORTEST_LOOP && (via.match(/ axon(,|$)/g)?.length ?? 0) > MAX_PASSES) {
    call.fail(new Failure('loop_detected', 'the request keeps coming back to this gateway'));
    return true;
  }

  // RFC 9110, 7.6.2.
  if (call.method !== 'OPTIONS' && call.method !== 'TRACE') return false;
  const hopsLeft = getField(call.headers, 'max-forwards') ?? '';
  if (!/^\d{1,9}$/.test(hopsLeft)) return false;
  if (Number(hopsLeft) > 0) {
    setField(call.headers, 'Max-Forwards', String(Number(hopsLeft) - 1));
    return false;
  }
  // Echoing a TRACE would show scripts the cookies that they may not read.
  if (call.method === 'TRACE') call.fail(new Failure('not_supported', 'TRACE ends here'));
  else call.respond(200, []);
  return true;
}
