import type { GatewayConfig, RouteConfig, UpstreamConfig } from '@axon/core';
import type { KeyPath } from '../schema/table.js';

/** What the checks look at. A path that was not written points at the nearest one that was. */
export interface Subject {
  readonly config: GatewayConfig;
  readonly pathOf: (route: RouteConfig) => KeyPath;
  /** The named ones, and those that routes hold. */
  readonly upstreams: readonly { readonly upstream: UpstreamConfig; readonly path: KeyPath }[];
  readonly now: number;
}
