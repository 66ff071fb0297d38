import type { LoadResult } from '@axon/config';
import type { GatewayConfig } from '@axon/core';

const secrets = new WeakMap<GatewayConfig, readonly string[]>();

/** Keeps, for as long as the config lives, which of its values came from secret variables. */
export function notingSecrets(result: LoadResult): LoadResult {
  if (result.ok && result.written) secrets.set(result.config, result.written.secrets);
  return result;
}

export function secretsOf(config: GatewayConfig): readonly string[] {
  return secrets.get(config) ?? [];
}
