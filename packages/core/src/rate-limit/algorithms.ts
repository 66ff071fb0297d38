import type { RateLimitAlgorithm } from '../model/index.js';
import type { Limit } from '../ports/index.js';

/** One client's count under one limit. A new one has its whole capacity. */
export interface Allowance {
  /** How many requests would be admitted now, with the fraction earned toward the next. */
  available(limit: Limit, now: number): number;
  spend(limit: Limit, now: number): void;
  /** Milliseconds until `wanted` requests are available, given that fewer are now. */
  waitFor(limit: Limit, now: number, wanted: number): number;
}

/** Holds tokens, refilled at a steady rate. One token is `periodMs` credits, to avoid rounding. */
class TokenBucket implements Allowance {
  private credit = 0;
  private filledAt = -Infinity;

  available(limit: Limit, now: number): number {
    return this.creditAt(limit, now) / limit.periodMs;
  }

  spend(limit: Limit, now: number): void {
    this.credit = this.creditAt(limit, now) - limit.periodMs;
    this.filledAt = now;
  }

  waitFor(limit: Limit, now: number, wanted: number): number {
    return (wanted * limit.periodMs - this.creditAt(limit, now)) / limit.requests;
  }

  private creditAt({ capacity, periodMs, requests }: Limit, now: number): number {
    return Math.min(capacity * periodMs, this.credit + (now - this.filledAt) * requests);
  }
}

/** Schedules requests at even intervals, and lets a client run a burst ahead of its schedule. */
class Gcra implements Allowance {
  /** The next request is due `booked` intervals after this. Adding them one by one would drift. */
  private scheduleStart = -Infinity;
  private booked = 0;

  available(limit: Limit, now: number): number {
    return limit.capacity - Math.max(0, this.lead(limit, now)) / spacing(limit);
  }

  spend(limit: Limit, now: number): void {
    if (this.lead(limit, now) <= 0) {
      this.scheduleStart = now;
      this.booked = 0;
    }
    this.booked += 1;
  }

  waitFor(limit: Limit, now: number, wanted: number): number {
    return this.lead(limit, now) - (limit.capacity - wanted) * spacing(limit);
  }

  /** How long before its theoretical arrival time a request would be. */
  private lead(limit: Limit, now: number): number {
    return this.scheduleStart - now + this.booked * spacing(limit);
  }
}

function spacing({ periodMs, requests }: Limit): number {
  return periodMs / requests;
}

/** A window opens at a client's first request, so that clients are not all let back in at once. */
class FixedWindow implements Allowance {
  private count = 0;
  private endsAt = -Infinity;

  available(limit: Limit, now: number): number {
    return now < this.endsAt ? limit.requests - this.count : limit.requests;
  }

  spend(limit: Limit, now: number): void {
    if (now >= this.endsAt) {
      this.endsAt = now + limit.periodMs;
      this.count = 0;
    }
    this.count += 1;
  }

  waitFor(_limit: Limit, now: number): number {
    return this.endsAt - now;
  }
}

export const WINDOW_SLICES = 16;

/**
 * A log of the last period's requests. To bound it, a limit above `WINDOW_SLICES` logs those in
 * one slice of the period as if all came with the last, which never admits too many.
 */
class SlidingWindow implements Allowance {
  /** Flat pairs, oldest first: when the entry expires, and how many requests it stands for. */
  private log: number[] = [];

  available(limit: Limit, now: number): number {
    let available = limit.requests;
    for (let index = this.firstLive(now); index < this.log.length; index += 2) {
      available -= this.at(index + 1);
    }
    return available;
  }

  spend({ periodMs, requests }: Limit, now: number): void {
    const expiresAt = now + periodMs;
    const last = this.log.length - 2;
    const sliceOf = (time: number) => Math.floor((time * WINDOW_SLICES) / periodMs);
    if (requests > WINDOW_SLICES && last >= 0 && sliceOf(this.at(last)) === sliceOf(expiresAt)) {
      this.log[last] = expiresAt;
      this.log[last + 1] = this.at(last + 1) + 1;
    } else {
      // `push` would reserve room for 16 more numbers in every client's log.
      this.log = this.log.slice(this.firstLive(now)).concat([expiresAt, 1]);
    }
  }

  waitFor(limit: Limit, now: number, wanted: number): number {
    let mayStay = limit.requests - wanted;
    for (let index = this.log.length - 2; index >= 0; index -= 2) {
      mayStay -= this.at(index + 1);
      if (mayStay < 0) return this.at(index) - now;
    }
    return 0;
  }

  private firstLive(now: number): number {
    let index = 0;
    while (index < this.log.length && this.at(index) <= now) index += 2;
    return index;
  }

  private at(index: number): number {
    return this.log[index] ?? 0;
  }
}

export const ALGORITHMS: Readonly<Record<RateLimitAlgorithm, new () => Allowance>> = {
  token_bucket: TokenBucket,
  gcra: Gcra,
  fixed_window: FixedWindow,
  sliding_window: SlidingWindow,
};
