import type { HealthCheckConfig } from '../model/index.js';
import type { Clock, OriginCall, OriginClient, OriginHandler, Timer } from '../ports/index.js';
import type { Failure } from '../failure.js';

/** A short body is read so that the connection can be used again; a longer one is cut off. */
const MAX_BODY_BYTES = 65_536;

export interface ProbeSettings {
  readonly client: OriginClient;
  readonly authority: string;
  readonly check: HealthCheckConfig;
}

/** One request of a health check. The status decides it; the body is thrown away. */
export class Probe implements OriginHandler {
  private call: OriginCall;
  private readonly timeout: Timer;
  private status: number | undefined;
  private bodyBytes = 0;
  private resent = false;

  /** `onDone` gets the reason for a failure, or nothing for a pass. */
  constructor(
    private readonly settings: ProbeSettings,
    clock: Clock,
    private readonly onDone: (problem: string | undefined) => void,
  ) {
    const { timeoutMs } = settings.check;
    this.timeout = clock.setTimer(timeoutMs, () => {
      this.call.cancel();
      this.finish(`no response within ${timeoutMs} ms`);
    });
    this.call = this.send();
  }

  cancel(): void {
    this.timeout.cancel();
    this.call.cancel();
  }

  connected(): void {
    // The one timeout covers connecting too.
  }

  informational(): void {
    // Only the final status counts.
  }

  head(status: number): void {
    this.status = status;
  }

  data(chunk: Buffer): boolean {
    this.bodyBytes += chunk.length;
    if (this.bodyBytes <= MAX_BODY_BYTES) return true;
    this.call.cancel();
    this.end();
    return false;
  }

  end(): void {
    this.finish('no response');
  }

  upgraded(_headers: unknown, channel: { destroy(): void }): void {
    channel.destroy();
    this.finish('status 101');
  }

  error({ code, detail }: Failure): void {
    // Closing an idle connection between two probes is no sign of ill health.
    if (code === 'upstream_stale_connection' && !this.resent) {
      this.resent = true;
      this.call = this.send();
    } else this.finish(detail === '' ? code : `${code}: ${detail}`);
  }

  private send(): OriginCall {
    const { client, authority, check } = this.settings;
    return client.send(
      {
        method: 'GET',
        target: check.path,
        authority,
        headers: ['User-Agent', 'axon-health-check'],
        body: undefined,
        freshConnection: this.resent,
      },
      this,
    );
  }

  private finish(problemIfUnanswered: string): void {
    this.timeout.cancel();
    const { status } = this;
    const expected = this.settings.check.expectedStatus;
    if (status === undefined) this.onDone(problemIfUnanswered);
    else if (expected === undefined ? status >= 200 && status < 300 : status === expected) {
      this.onDone(undefined);
    } else this.onDone(`status ${status}, expected ${expected ?? '2xx'}`);
  }
}
