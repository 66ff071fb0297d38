import { Failure } from '../../failure.js';
import { getField, joinField, tokensOf } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { CorsConfig } from '../../model/request-policies.js';
import { allowedOrigin } from './cors.js';

/** Browsers use these whatever a preflight lists. */
const SAFELISTED_METHODS = ['GET', 'HEAD', 'POST'];
const VARY = ['Vary', 'Access-Control-Request-Method, Access-Control-Request-Headers'];

/** The request that a browser asks leave to send. */
export interface Preflight {
  readonly method: string;
  readonly headerNames: readonly string[];
}

export function readPreflight({
  method: sent,
  exchange: { headers },
}: Call): Preflight | undefined {
  if (sent !== 'OPTIONS' || getField(headers, 'origin') === undefined) return undefined;
  const method = getField(headers, 'access-control-request-method');
  if (method === undefined) return undefined;
  return { method, headerNames: tokensOf(joinField(headers, 'access-control-request-headers')) };
}

function lists(allowed: readonly string[], item: string): boolean {
  return allowed.includes('*') || allowed.includes(item);
}

function objection(config: CorsConfig, call: Call, asked: Preflight): string | undefined {
  if (allowedOrigin(config, call) === undefined) return 'origin';
  if (!SAFELISTED_METHODS.includes(asked.method) && !lists(config.methods, asked.method)) {
    return 'method';
  }
  return asked.headerNames.every((name) => lists(config.headers, name)) ? undefined : 'headers';
}

/** Answers every preflight. The CORS filter adds the fields that name the origin. */
export function compilePreflight(config: CorsConfig): Stage {
  const maxAge = String(Math.floor(config.maxAgeMs / 1000));
  return (call) => {
    const asked = readPreflight(call);
    if (!asked) return 'continue';
    const refused = objection(config, call, asked);
    if (refused) {
      const detail = `CORS does not allow the ${refused} of the preflight`;
      return call.fail(new Failure('forbidden', detail, { headers: VARY }));
    }
    // To a browser `*` covers neither Authorization nor a request with credentials, so it is spelt out.
    const methods = config.methods.includes('*') ? [asked.method] : config.methods;
    const names = config.headers.includes('*') ? asked.headerNames : config.headers;
    const headers = [...VARY, 'Access-Control-Max-Age', maxAge];
    if (methods.length > 0) headers.push('Access-Control-Allow-Methods', methods.join(', '));
    if (names.length > 0) headers.push('Access-Control-Allow-Headers', names.join(', '));
    call.respond(204, headers);
    return 'answered';
  };
}
