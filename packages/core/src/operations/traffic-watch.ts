import type { Call } from '../lifecycle/call.js';
import type { Resource } from '../runtime/registry.js';

/** The query is left out: it often carries tokens. */
export interface FailedRequest {
  /** Milliseconds since 1970. */
  readonly at: number;
  readonly requestId: string;
  readonly method: string;
  readonly host: string;
  readonly path: string;
  readonly status: number;
  readonly durationMs: number;
  readonly route: string | undefined;
  readonly backend: string | undefined;
  /** Absent when a target or a route chose the status itself. */
  readonly code: string | undefined;
  readonly cause: string;
}

/** What metrics do not tell. Plain data, so that it can cross to another process. */
export interface TrafficReading {
  /** Newest first. */
  readonly failures: readonly FailedRequest[];
  /** Attempts under way, by target. A URL may come more than once; idle ones are left out. */
  readonly inFlight: readonly (readonly [url: string, attempts: number])[];
}

export interface WatchPorts {
  readonly watch?: TrafficWatch;
}

/** Of errors, and as many again of refusals, so that a flood of 429s hides no 502. */
const KEPT = 50;
const MAX_TEXT = 300;

const isRefusal = ({ status }: FailedRequest) => status < 500 && status >= 400;
const clip = (text: string) => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

/** One process's recent failures and busy targets. A request that succeeds never comes here. */
export class TrafficWatch {
  private readonly errors: FailedRequest[] = [];
  private readonly refusals: FailedRequest[] = [];
  private readonly targets = new Map<{ readonly inFlight: number }, string>();

  failed(call: Call, status: number, durationMs: number, at: number): void {
    const { failure, requestId, backend } = call;
    const entry = {
      at,
      requestId,
      method: clip(call.exchange.method),
      host: clip(call.host),
      path: clip(call.path),
      status,
      durationMs,
      route: call.route?.config.key,
      backend,
      code: failure?.code,
      cause: failure
        ? clip(failure.detail || failure.text)
        : `the ${backend ? 'target' : 'route'} answered ${status}`,
    };
    const kept = isRefusal(entry) ? this.refusals : this.errors;
    if (kept.unshift(entry) > KEPT) kept.pop();
  }

  track(url: string, load: { readonly inFlight: number }): Resource {
    this.targets.set(load, url);
    return { dispose: () => void this.targets.delete(load) };
  }

  read(): TrafficReading {
    const busy = [...this.targets].filter(([load]) => load.inFlight > 0);
    const inFlight = busy.map(([load, url]) => [url, load.inFlight] as const);
    return mergeReadings([{ failures: [...this.errors, ...this.refusals], inFlight }]);
  }
}

export function mergeReadings(readings: readonly TrafficReading[]): TrafficReading {
  const all = readings.flatMap(({ failures }) => failures).sort((a, b) => b.at - a.at);
  const room = { errors: KEPT, refusals: KEPT };
  return {
    failures: all.filter((entry) => room[isRefusal(entry) ? 'refusals' : 'errors']-- > 0),
    inFlight: readings.flatMap(({ inFlight }) => inFlight),
  };
}
