import { Failure } from '../failure.js';
import { isIdempotent } from '../http/methods.js';
import type { Call } from '../lifecycle/call.js';
import type { Timer } from '../ports/index.js';
import type { Target, Upstream } from '../upstreams/upstream.js';
import { Attempt, type AttemptOwner } from './attempt.js';
import type { ForwardingPlan } from './plan.js';
import { ReplayableBody, type UploadWatcher } from './replayable-body.js';

const CLIENT_LEFT = new Failure('client_closed');
const APP_POLL_MS = 100;

/** Takes one request to an upstream, through as many attempts as are safe. */
export class Forwarding implements AttemptOwner, UploadWatcher {
  private readonly body: ReplayableBody | undefined;
  private attempt: Attempt | undefined;
  private tried: Target[] | undefined;
  private resendCount = 0;
  private usedFreshConnection = false;
  private delay: Timer | undefined;
  private waitsUntil: number | undefined;

  constructor(
    readonly call: Call,
    readonly plan: ForwardingPlan,
    private readonly upstream: Upstream,
  ) {
    this.body = call.body && new ReplayableBody(call.body, this);
  }

  start(): void {
    if (this.call.closed) return;
    this.upstream.retryBudget.deposit();
    this.call.onClose(() => this.stop(CLIENT_LEFT));
    this.dispatch();
  }

  committed(): void {
    this.body?.forget();
  }

  excuses(failure: Failure): boolean {
    return this.isStale(failure) || this.isAppStarting(failure);
  }

  failed(failure: Failure, target: Target): void {
    const { attempts, delayMs } = this.upstream.config.retry;
    this.attempt = undefined;
    this.body?.detach();
    if (this.isStale(failure)) {
      this.usedFreshConnection = true;
      this.resend(target, failure, true);
      return;
    }
    if (this.isAppStarting(failure)) {
      this.waitForApp();
      return;
    }
    (this.tried ??= []).push(target);
    if (!this.mayResend(failure) || this.tried.length >= attempts) this.call.fail(failure);
    else if (delayMs === 0) this.retry(failure);
    else this.delay = this.plan.clock.setTimer(delayMs, () => this.retry(failure));
  }

  uploadWaitsFor(side: 'client' | 'upstream'): void {
    this.attempt?.uploadWaitsFor(side);
  }

  uploadFailed(failure: Failure): void {
    this.stop(failure);
    this.call.fail(failure);
  }

  private dispatch(): void {
    const target = this.upstream.select(this.call);
    if (target) this.send(target, false);
    else if (this.mayWaitForApp()) this.waitForApp();
    else {
      const headers = ['Retry-After', String(this.upstream.retryAfterSeconds())];
      this.call.fail(new Failure('no_target', '', { headers }));
    }
  }

  /** A server may close an idle connection at any moment; that is no fault of its own. */
  private isStale(failure: Failure): boolean {
    return (
      failure.code === 'upstream_stale_connection' &&
      !this.usedFreshConnection &&
      this.mayResend(failure)
    );
  }

  private isAppStarting(failure: Failure): boolean {
    return (
      failure.code === 'upstream_connect_failed' && this.mayResend(failure) && this.mayWaitForApp()
    );
  }

  private mayWaitForApp(): boolean {
    const { waitingRoom, clock } = this.plan;
    if (!waitingRoom) return false;
    this.waitsUntil ??= clock.now() + waitingRoom.patienceMs(this.upstream.config);
    return clock.now() < this.waitsUntil;
  }

  private waitForApp(): void {
    const leave = this.plan.waitingRoom?.enter();
    const timer = this.plan.clock.setTimer(APP_POLL_MS, () => {
      this.delay = undefined;
      leave?.();
      this.dispatch();
    });
    this.delay = {
      cancel: () => {
        timer.cancel();
        leave?.();
      },
    };
  }

  private stop(failure: Failure): void {
    this.delay?.cancel();
    this.delay = undefined;
    this.attempt?.stop(failure);
  }

  private mayResend({ retry }: Failure): boolean {
    if (this.body?.replayable === false) return false;
    return retry === 'safe' || (retry === 'idempotent' && isIdempotent(this.call.method));
  }

  private retry(failure: Failure): void {
    const target = this.upstream.select(this.call, this.tried);
    // Moving a request that no one received to another target adds no load, so it is free.
    const addsLoad = failure.retry !== 'safe' || (target && this.tried?.includes(target));
    if (!target || (addsLoad && !this.upstream.retryBudget.withdraw())) this.call.fail(failure);
    else this.resend(target, failure, false);
  }

  private resend(target: Target, cause: Failure, freshConnection: boolean): void {
    this.resendCount += 1;
    this.plan.metrics.retried(cause.code);
    this.send(target, freshConnection);
  }

  private send(target: Target, freshConnection: boolean): void {
    const { call, resendCount } = this;
    const path = this.plan.rewrite(call.path, call.match, target.config.basePath);
    if (path === undefined) {
      call.fail(new Failure('bad_request', 'the rewritten path climbs'));
      return;
    }
    this.attempt = new Attempt(this, target, this.upstream.config.timeouts);
    this.attempt.send({ path, body: this.body?.open(), resendCount, freshConnection });
  }
}
