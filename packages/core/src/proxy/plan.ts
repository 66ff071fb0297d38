import type { Clock } from '../ports/index.js';
import type { PathRewriter } from '../routing/rewrite.js';
import type { WebSocketRoute } from '../websocket/websocket-route.js';
import type { ProxyMetrics } from './proxy-metrics.js';
import type { WaitingRoom } from './supervised.js';

/** What a route decided at load about how its requests are forwarded. */
export interface ForwardingPlan {
  readonly clock: Clock;
  readonly metrics: ProxyMetrics;
  readonly rewrite: PathRewriter;
  /** Absent when no app is supervised. */
  readonly waitingRoom: WaitingRoom | undefined;
  readonly preserveHost: boolean;
  readonly mapsLocation: boolean;
  /** Absent when WebSockets are switched off. */
  readonly websocket: WebSocketRoute | undefined;
}
