import { messageOf } from '../failure.js';
import type { Clock, Timer } from '../ports/index.js';

const OPEN_TIMEOUT_MS = 5000;
const HEARTBEAT_MS = 500;
const HEARTBEAT_TIMEOUT_MS = 1500;
const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 1000;
/** How long start-up waits for a server that neither answers nor refuses. */
const FIRST_ATTEMPT_MS = 1000;
/** Waits are counted in steps, so a stall of this process uses up one step, however long it is. */
const STEP_MS = 250;

/** One connection to a server. It is never opened twice. */
export interface Session {
  open(): Promise<unknown>;
  ping(): Promise<unknown>;
  /** Cuts it at once, in any state. */
  close(): void;
}

export interface SessionOwner<S extends Session> {
  /** The session calls `lost` when it breaks. */
  create(lost: (cause: unknown) => void): S;
  up(session: S): void;
  /** Once per outage, including one at the start. */
  down(cause: string): void;
}

/** Keeps a session open: replaces one that breaks or stops answering its heartbeat. */
export class KeptSession<S extends Session> {
  /** Resolves when the first attempt has an outcome, or has taken a second. */
  readonly started: Promise<void>;
  private markStarted: () => void = () => undefined;
  private session: S | undefined;
  private timer: Timer | undefined;
  private failures = 0;

  constructor(
    private readonly clock: Clock,
    private readonly owner: SessionOwner<S>,
  ) {
    this.started = new Promise((resolve) => {
      this.markStarted = resolve;
      clock.setTimer(FIRST_ATTEMPT_MS, resolve);
    });
    this.attempt();
  }

  close(): void {
    const { session } = this;
    this.session = undefined;
    this.timer?.cancel();
    session?.close();
    this.markStarted();
  }

  private attempt(): void {
    let session: S;
    try {
      session = this.owner.create((cause) => this.lose(session, cause));
    } catch (error) {
      this.retry(error);
      return;
    }
    this.session = session;
    this.expect(session, session.open(), OPEN_TIMEOUT_MS, () => {
      this.failures = 0;
      this.owner.up(session);
      this.markStarted();
    });
  }

  private expect(session: S, answer: Promise<unknown>, withinMs: number, then?: () => void): void {
    const wait = (leftMs: number): void => {
      if (leftMs <= 0) this.lose(session, `no answer within ${withinMs} ms`);
      else this.after(STEP_MS, () => wait(leftMs - STEP_MS));
    };
    wait(withinMs);
    answer.then(
      () => {
        if (session !== this.session) return;
        this.after(HEARTBEAT_MS, () => this.expect(session, session.ping(), HEARTBEAT_TIMEOUT_MS));
        then?.();
      },
      (error: unknown) => this.lose(session, error),
    );
  }

  private lose(session: S, cause: unknown): void {
    if (session !== this.session) return;
    this.close();
    this.retry(cause);
  }

  private retry(cause: unknown): void {
    this.after(Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failures), () => this.attempt());
    this.failures += 1;
    // A name with several addresses fails with one error for each, and no message of its own.
    const first: unknown = cause instanceof AggregateError ? cause.errors[0] : cause;
    if (this.failures === 1) this.owner.down(messageOf(first));
    this.markStarted();
  }

  private after(delayMs: number, work: () => void): void {
    this.timer?.cancel();
    this.timer = this.clock.setTimer(delayMs, work);
  }
}
