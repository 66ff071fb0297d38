import type { GatewayConfig, RouteConfig } from '../model/index.js';
import { DryRun } from './dry-run.js';
import type { ExplainedRequest, Explanation } from './explanation.js';
import { Masker } from './masking.js';
import { findNearMisses } from './near-misses.js';

/** Their header may have any name. */
function apiKeysOf({ policies: { auth } }: RouteConfig): string[] {
  return auth?.type === 'api_key' ? auth.keys.map(([, key]) => key) : [];
}

/**
 * What the config would do with the request, found without any I/O. `secrets` are masked wherever
 * they appear, besides the values of headers and parameters that are named like secrets.
 * Rejects with an `InvalidRequest` if the request is not one that could be sent.
 */
export async function explainRequest(
  config: GatewayConfig,
  request: ExplainedRequest,
  secrets: readonly string[] = [],
): Promise<Explanation> {
  const masker = new Masker([...new Set([...secrets, ...config.routes.flatMap(apiKeysOf)])]);
  const { trace, query } = await new DryRun(config).trace(request);
  const winner = trace.route && config.routes[trace.route.index];
  return {
    ...trace,
    outcome: masker.outcome(trace.outcome),
    nearMisses: query ? findNearMisses(config.routes, query, winner, masker) : [],
  };
}
