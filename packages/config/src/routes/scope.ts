import type { PoliciesConfig } from '@axon/core';
import type { Context } from '../context.js';
import type { HealthTables } from '../upstreams/health.js';

/** What a route may refer to or inherit from the rest of the file. */
export interface RouteScope {
  readonly context: Context;
  readonly health: HealthTables;
  readonly listeners: ReadonlySet<string>;
  readonly upstreams: ReadonlySet<string>;
  readonly defaults: PoliciesConfig;
  readonly maxBodySize: number;
}

export interface RouteName {
  readonly id: string;
  /** The parameters of the route's key. */
  readonly params: readonly string[];
}
