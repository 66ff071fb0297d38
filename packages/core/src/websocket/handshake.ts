import { Failure } from '../failure.js';
import { joinField, setField } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';

const VERSION = '13';
/** 16 bytes in base64. */
const KEY = /^[A-Za-z0-9+/]{22}==$/;

function badHandshake(text: string): Failure {
  return new Failure('bad_request', text, { text });
}

export function checkHandshake({ method, headers, body }: Call): Failure | undefined {
  if (method !== 'GET' || (body && body.length !== 0)) {
    return badHandshake('A WebSocket handshake must be a GET without content');
  }
  if (joinField(headers, 'sec-websocket-version') !== VERSION) {
    const text = `Sec-WebSocket-Version must be ${VERSION}`;
    const reply = { status: 426, text, headers: ['Sec-WebSocket-Version', VERSION] };
    return new Failure('bad_request', text, reply);
  }
  if (KEY.test(joinField(headers, 'sec-websocket-key') ?? '')) return undefined;
  return badHandshake('Sec-WebSocket-Key must be 16 bytes in base64');
}

/** Browsers always send an Origin. Other clients may leave it out, as they could also forge it. */
export function checkOrigin(call: Call, allowed: readonly string[]): Failure | undefined {
  if (allowed.length === 0 || allowed.includes('*')) return undefined;
  const origin = joinField(call.exchange.headers, 'origin')?.toLowerCase();
  if (origin === undefined || allowed.includes(withoutDefaultPort(origin))) return undefined;
  return new Failure('forbidden', 'the origin is not in allowed_origins');
}

function withoutDefaultPort(origin: string): string {
  return origin.replace(origin.startsWith('https:') ? /:443$/ : /:80$/, '');
}

/** Leaves the upstream only the allowed ones to choose from, in the client's order. */
export function narrowSubprotocols(call: Call, allowed: readonly string[]): Failure | undefined {
  const offered = joinField(call.headers, 'sec-websocket-protocol');
  if (allowed.length === 0 || offered === undefined) return undefined;
  const names = offered.split(',').map((name) => name.trim());
  const kept = names.filter((name) => allowed.includes(name));
  if (kept.length === 0) return badHandshake('None of the offered subprotocols is allowed');
  setField(call.headers, 'Sec-WebSocket-Protocol', kept.join(', '));
  return undefined;
}
