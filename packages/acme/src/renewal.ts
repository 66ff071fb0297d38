import { messageOf } from '@axon/core';
import type { AcmeConfig, BasePorts, Counter, Family, IssuedCertificate, Timer } from '@axon/core';
import type { Archive } from './archive.js';
import { Refusal, type PlaceOrder } from './authority.js';
import { LOCK_TTL_MS, whileHolding } from './order-lock.js';
import { toCertificate, type Certificate, type Pause } from './records.js';
import * as schedule from './schedule.js';

const LOCK_POLL_MS = 1000;

export interface RenewalParts extends BasePorts {
  readonly config: AcmeConfig;
  readonly archive: Archive;
  readonly placeOrder: PlaceOrder;
  readonly onChange: () => void;
}

/** Keeps the domains of one ACME table certified, with one certificate for all where it can. */
export class Renewal {
  private readonly held = new Map<string, Certificate>();
  private readonly orders: Family<Counter>;
  private pause: Pause | undefined;
  private outages = 0;
  private hasTried = false;
  private stopped = false;
  private timer: Timer | undefined;
  private ordering: AbortController | undefined;
  private running: Promise<void> = Promise.resolve();

  constructor(readonly parts: RenewalParts) {
    this.orders = parts.meter.counter({
      name: 'axon_acme_orders_total',
      help: 'Attempts to get a certificate from an ACME CA, by result',
      labels: ['result'],
    });
    for (const result of ['success', 'failure']) this.orders.with(result);
  }

  issued(): IssuedCertificate[] {
    const { directory } = this.parts.config;
    return [...this.held].map(([domain, { cert, key }]) => ({ directory, domain, cert, key }));
  }

  /** Takes each certificate for the domains that have no newer one. Nothing is ever dropped. */
  adopt(certificates: readonly Certificate[]): void {
    let changed = false;
    for (const certificate of certificates) {
      for (const domain of this.parts.config.domains) {
        const old = this.held.get(domain);
        if (!certificate.covers(domain) || (old && old.notBefore >= certificate.notBefore))
          continue;
        this.held.set(domain, certificate);
        changed = true;
      }
    }
    if (changed) this.parts.onChange();
  }

  start(): void {
    this.running = this.check().then((waitMs) => {
      const delayMs = Math.min(Math.max(waitMs, 0), schedule.CHECK_INTERVAL_MS);
      if (!this.stopped) this.timer = this.parts.clock.setTimer(delayMs, () => this.start());
    });
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.timer?.cancel();
    this.ordering?.abort();
    return this.running;
  }

  private untilDue(domains = this.parts.config.domains): number {
    const times = domains.map((domain) => schedule.renewalTime(this.held.get(domain)));
    return Math.min(...times) - this.parts.clock.wallTime();
  }

  private untilNextOrder(): number {
    const paused = (this.pause?.until ?? 0) - this.parts.clock.wallTime();
    return Math.max(this.untilDue(), paused);
  }

  /** Gives the time until the next check. Never rejects. */
  private async check(): Promise<number> {
    const { archive, clock } = this.parts;
    try {
      this.adopt(await archive.certificates());
      await archive.keep(this.held);
      if (this.stopped || this.untilNextOrder() > 0) return this.untilNextOrder();
      const lock = await archive.lock(LOCK_TTL_MS);
      if (!lock) return LOCK_POLL_MS;
      const ordering = (this.ordering = new AbortController());
      await whileHolding(lock, clock, ordering, () => this.renew(ordering.signal));
      this.outages = 0;
      return this.untilNextOrder();
    } catch (error) {
      this.outages += 1;
      const waitMs = this.jittered(schedule.waitAfterOutage(this.outages));
      this.report(error, waitMs);
      return waitMs;
    }
  }

  private async renew(signal: AbortSignal): Promise<void> {
    const { archive, clock } = this.parts;
    // Whoever held the lock before may have done the work, or been refused.
    this.adopt(await archive.certificates());
    const stored = await archive.pause();
    // A restart or a changed table gets one try at once: the operator may have mended the cause.
    if (stored && (stored.askedByCa || this.hasTried)) this.pause = stored;
    if (this.stopped || this.untilNextOrder() > 0) return archive.keep(this.held);
    this.hasTried = true;

    const refusal = await this.orderWhatIsAllowed(signal);
    this.pause = undefined;
    if (refusal) {
      const refusals = (stored?.refusals ?? 0) + 1;
      const asked = Math.min(refusal.details.retryAfterMs ?? 0, schedule.LONGEST_PAUSE_MS);
      const waitMs = Math.max(asked, this.jittered(schedule.waitAfterRefusal(refusals)));
      this.pause = { until: clock.wallTime() + waitMs, refusals, askedByCa: asked > 0 };
      this.report(refusal, waitMs);
    }
    await archive.setPause(this.pause);
  }

  /** One domain that the CA refuses must not hold up the others. */
  private async orderWhatIsAllowed(signal: AbortSignal): Promise<Refusal | undefined> {
    let refusal: Refusal | undefined;
    for (let { domains } = this.parts.config; this.untilDue(domains) <= 0;) {
      try {
        await this.order(domains, signal);
        break;
      } catch (error) {
        if (!(error instanceof Refusal)) {
          // The refusal counts against the CA's limits, so its longer wait holds.
          if (refusal) break;
          throw signal.aborted ? signal.reason : error;
        }
        refusal = error;
        const others = domains.filter((domain) => !error.details.domains?.includes(domain));
        if (others.length === domains.length || error.details.retryAfterMs) break;
        domains = others;
      }
    }
    return refusal;
  }

  private async order(domains: readonly string[], signal: AbortSignal): Promise<void> {
    const { archive, config, logger, placeOrder } = this.parts;
    const fields = { domains: domains.join(','), directory: config.directory };
    logger.info('ordering a certificate', fields);
    const tokens: string[] = [];
    const pair = await placeOrder({
      domains,
      signal,
      accountKey: (create) => archive.accountKey(create),
      publish(token, answer) {
        tokens.push(token);
        return archive.setChallenge(token, answer);
      },
    }).finally(() =>
      Promise.allSettled(tokens.map((each) => archive.setChallenge(each, undefined))),
    );

    const certificate = this.accept(pair, domains);
    for (const domain of domains) this.held.set(domain, certificate);
    await archive.keep(this.held);
    this.parts.onChange();
    this.orders.with('success').add(1);
    const expires = new Date(certificate.notAfter).toISOString();
    logger.info('certificate issued', { ...fields, expires });
    if (this.untilDue(domains) <= 0) {
      throw new Refusal(
        "the new certificate is already due for renewal; check this machine's clock",
      );
    }
  }

  private accept(pair: { cert: string; key: string }, domains: readonly string[]): Certificate {
    try {
      const certificate = toCertificate(pair);
      const missing = domains.find((domain) => !certificate.covers(domain));
      if (missing) throw new Error(`it does not name ${missing}`);
      if (certificate.notAfter <= this.parts.clock.wallTime()) throw new Error('it has expired');
      return certificate;
    } catch (error) {
      throw new Refusal(`the CA's certificate cannot be used: ${messageOf(error)}`);
    }
  }

  private jittered(waitMs: number): number {
    return Math.round(waitMs * (1 + this.parts.random.next() / 5));
  }

  private report(error: unknown, waitMs: number): void {
    if (this.stopped) return;
    const { config, logger } = this.parts;
    this.orders.with('failure').add(1);
    logger.error('certificate order failed', {
      domains: config.domains.join(','),
      directory: config.directory,
      cause: messageOf(error),
      retry_in_secs: Math.round(waitMs / 1000),
    });
  }
}
