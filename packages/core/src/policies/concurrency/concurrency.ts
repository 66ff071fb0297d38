import { Failure } from '../../failure.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { RouteConfig } from '../../model/index.js';
import type { CompileContext } from '../../runtime/context.js';

/** A route's `max_concurrent_requests`. The count carries over a reload, as its requests do. */
export function compileConcurrencyLimit(route: RouteConfig, context: CompileContext): Stage {
  const slots = context.resources.acquire('route requests', route.id, () => ({ taken: 0 }));
  return (call) => {
    if (slots.taken >= route.maxConcurrentRequests) return call.fail(Failure.overloaded());
    slots.taken += 1;
    let held = true;
    const release = () => {
      if (held) slots.taken -= 1;
      held = false;
    };
    call.onClose(release);
    // An open WebSocket counts against `max_connections` instead.
    if (call.exchange.takeOver) {
      call.onHead((_, status) => {
        if (status === 101) release();
      });
    }
    return 'continue';
  };
}
