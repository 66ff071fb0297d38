import { Failure } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { RouteConfig, WebSocketConfig } from '../model/index.js';
import type { ByteChannel } from '../ports/index.js';
import type { CompileContext } from '../runtime/context.js';
import { checkHandshake, checkOrigin, narrowSubprotocols } from './handshake.js';
import type { Tunnels } from './tunnels.js';

export interface WebSocketRoute {
  /** Checks a handshake before it goes upstream, and reserves a place until the call closes. */
  admit(call: Call): Failure | undefined;
  /** Takes both channels over, once the client has been sent the 101. */
  relay(call: Call, client: ByteChannel, upstream: ByteChannel): void;
}

export function compileWebSocket(
  config: WebSocketConfig,
  route: RouteConfig,
  { ports, resources }: CompileContext<{ tunnels: Tunnels }>,
): WebSocketRoute {
  // Counted even without a limit, so that one added by a reload sees the connections already open.
  const places = resources.acquire('websocket-places', route.id, () => ({ taken: 0 }));
  const release = () => {
    places.taken -= 1;
  };
  return {
    admit(call) {
      const failure =
        checkHandshake(call) ??
        checkOrigin(call, config.allowedOrigins) ??
        narrowSubprotocols(call, config.subprotocols);
      if (failure) return failure;
      if (config.maxConnections > 0 && places.taken >= config.maxConnections) {
        return new Failure('overloaded', "the route's max_connections is reached", {
          headers: ['Retry-After', '1'],
        });
      }
      places.taken += 1;
      call.onClose(release);
      return undefined;
    },
    relay(call, client, upstream) {
      ports.tunnels.open(config, call.requestId, client, upstream);
    },
  };
}
