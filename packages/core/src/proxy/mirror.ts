import type { Call } from '../lifecycle/call.js';
import { bufferedBody, detachCall, DISCARDING_SINK } from '../lifecycle/detached-call.js';
import type { BodySource } from '../ports/index.js';
import type { CompileContext } from '../runtime/context.js';
import type { Upstream } from '../upstreams/upstream.js';
import { Forwarding } from './forwarding.js';
import type { ForwardingPlan } from './plan.js';

const MAX_BODY_BYTES = 1024 * 1024;
/** Over the whole gateway. With the size above, it bounds what a slow mirror can hold. */
const MAX_IN_FLIGHT = 256;
/** An event stream never ends, and would keep its place for good. */
const MAX_ANSWER_MS = 5000;

const MIRRORED = {
  name: 'axon_mirror_requests_total',
  help: 'Requests chosen for mirroring, by result',
  labels: ['path', 'result'],
};

/** Copies a body as the real request reads it, so the mirror never sets the pace. */
function tapBody(source: BodySource, onCopy: (content: Buffer | undefined) => void): BodySource {
  let chunks: Buffer[] | undefined = [];
  let size = 0;
  return {
    length: source.length,
    resume: () => source.resume(),
    read: (reader) =>
      source.read({
        data(chunk) {
          size += chunk.length;
          if (size > MAX_BODY_BYTES) chunks = undefined;
          chunks?.push(chunk);
          return reader.data(chunk);
        },
        end(trailers) {
          reader.end(trailers);
          onCopy(chunks && Buffer.concat(chunks));
        },
        error: (failure) => reader.error(failure),
      }),
  };
}

/** Sends a copy of a share of a route's requests to another upstream, and drops its answers. */
export function compileMirror(
  mirror: { readonly upstream: Upstream; readonly percent: number; readonly routeKey: string },
  plan: ForwardingPlan,
  { ports, resources }: CompileContext,
): (call: Call) => void {
  const load = resources.acquire('mirror load', null, () => ({ inFlight: 0 }));
  const results = ports.meter.counter(MIRRORED);
  const count = (result: string) => results.with(mirror.routeKey, result).add(1);

  return (call) => {
    if (call.exchange.takeOver || ports.random.next() * 100 >= mirror.percent) return;
    if (load.inFlight >= MAX_IN_FLIGHT || (call.body?.length ?? 0) > MAX_BODY_BYTES) {
      count('skipped');
      return;
    }
    load.inFlight += 1;
    const copy = detachCall(call, DISCARDING_SINK);
    let sent = false;
    copy.onClose(() => {
      load.inFlight -= 1;
      count(!sent ? 'skipped' : copy.failure ? 'failed' : 'sent');
    });
    copy.onHead(() => {
      const timer = ports.clock.setTimer(MAX_ANSWER_MS, () => copy.close());
      copy.onClose(() => timer.cancel());
    });
    const send = (content?: Buffer) => {
      sent = true;
      copy.body = content && bufferedBody(content);
      new Forwarding(copy, plan, mirror.upstream).start();
    };

    if (!call.body) {
      send();
      return;
    }
    call.body = tapBody(call.body, (content) => content && send(content));
    call.onClose(() => {
      if (!sent) copy.close();
    });
  };
}
