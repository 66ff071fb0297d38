import type { OwnEndpoints } from '../actions/own-endpoints.js';
import type { Call } from '../lifecycle/call.js';
import type { Route } from '../lifecycle/route.js';
import type { Action } from '../lifecycle/stage.js';
import type { TrafficMetrics } from '../lifecycle/traffic-metrics.js';
import type { GatewayConfig } from '../model/index.js';
import type { AddressSet } from '../net/address-set.js';
import type { WatchPorts } from '../operations/traffic-watch.js';
import type { Tracer } from '../ports/index.js';
import type { Router } from '../routing/router.js';
import type { BasePorts } from './context.js';

/** A compiled config. It never changes; a request keeps the one that it started with. */
export interface Snapshot {
  readonly config: GatewayConfig;
  readonly ports: BasePorts & WatchPorts;
  readonly metrics: TrafficMetrics;
  readonly router: Router<Route>;
  readonly trustedProxies: AddressSet;
  readonly tracer: Tracer | undefined;
  readonly ownEndpoint: OwnEndpoints;
  readonly httpsRedirect: (call: Call) => Action | undefined;
  /** Keeps its resources alive until the matching `letGo`. */
  readonly hold: () => void;
  readonly letGo: () => void;
}
