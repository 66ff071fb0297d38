import { fieldRemover } from '../../http/field-remover.js';
import { addVary, joinField } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { CorsConfig } from '../../model/request-policies.js';

const removeGrants = fieldRemover([
  'access-control-allow-origin',
  'access-control-allow-credentials',
]);

/** The value of `Access-Control-Allow-Origin` for this request, if it gets one. */
export function allowedOrigin({ origins }: CorsConfig, call: Call): string | undefined {
  if (origins.includes('*')) return '*';
  const origin = joinField(call.exchange.headers, 'origin');
  return origin !== undefined && origins.includes(origin) ? origin : undefined;
}

/** Makes the route's policy, not the upstream's, decide which pages may read the response. */
export function addCorsFields(config: CorsConfig, call: Call): void {
  const origin = allowedOrigin(config, call);
  call.onHead((headers) => {
    removeGrants(headers);
    // Also without an Origin: a cache must not give this response to a request that has one.
    if (origin !== '*') addVary(headers, 'Origin');
    if (origin === undefined) return;
    headers.push('Access-Control-Allow-Origin', origin);
    if (config.credentials) headers.push('Access-Control-Allow-Credentials', 'true');
    if (config.expose.length > 0) {
      headers.push('Access-Control-Expose-Headers', config.expose.join(', '));
    }
  });
}

export function compileCors(config: CorsConfig): Stage {
  return (call) => {
    addCorsFields(config, call);
    return 'continue';
  };
}
