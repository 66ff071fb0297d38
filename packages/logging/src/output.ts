import { closeSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { nonBlocking } from './non-blocking.js';

const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
const BATCH_LENGTH = 16 * 1024;
const BATCH_DELAY_MS = 20;
/** Retries start quickly, to keep up with a busy reader, and slow down for an absent one. */
const FIRST_RETRY_MS = 1;
const LAST_RETRY_MS = 250;
/** At exit, a reader that takes nothing for this long is not waited for. */
const PATIENCE_MS = 1000;
const DRAIN_POLL_MS = 5;

/** Writes lines in order without ever waiting. Those that find the queue full are dropped whole. */
export class Output {
  private readonly fd: number;
  private readonly ownsFd: boolean;
  private closed = false;
  private batch = '';
  private readonly queue: Buffer[] = [];
  private queuedBytes = 0;
  private dropped = 0;
  private timer: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  /** How the last write went. `broken` may mend too: a disk is cleared, a FIFO is opened again. */
  private state: 'flowing' | 'full' | 'broken' = 'flowing';

  constructor(
    fd: number,
    /** Makes the line that stands in for those dropped. */
    private readonly describeLoss: (lines: number) => string,
  ) {
    this.fd = nonBlocking(fd);
    this.ownsFd = this.fd !== fd;
  }

  /** The line leaves with its neighbours, shortly. */
  append(line: string): void {
    if (this.closed) return;
    if (this.dropped > 0 || this.queuedBytes >= MAX_QUEUED_BYTES) {
      this.dropped++;
      return;
    }
    this.batch += line;
    if (this.batch.length < BATCH_LENGTH) this.timer ??= this.flushAfter(BATCH_DELAY_MS);
    else if (this.state === 'flowing') this.flush();
    else this.enqueueBatch();
  }

  /** The line leaves now, unless the destination is behind. */
  write(line: string): void {
    this.append(line);
    if (this.state === 'flowing') this.flush();
  }

  /** Writes as much as the destination takes at once. */
  readonly flush = (): void => {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.closed) return;
    this.writeQueue();
    if (this.dropped > 0 && this.queuedBytes <= MAX_QUEUED_BYTES / 2) {
      this.batch += this.describeLoss(this.dropped);
      this.dropped = 0;
    }
    if (this.state === 'flowing') {
      this.enqueueBatch();
      this.writeQueue();
    }
    if (this.state === 'flowing') return;
    this.timer = this.flushAfter(this.retryMs);
    this.retryMs = Math.min(this.retryMs * 2, LAST_RETRY_MS);
  };

  async drain(withinMs: number): Promise<void> {
    const deadline = performance.now() + withinMs;
    let progressAt = performance.now();
    this.flush();
    while (this.state === 'full') {
      if (performance.now() >= Math.min(deadline, progressAt + PATIENCE_MS)) return;
      const before = this.queuedBytes;
      await sleep(DRAIN_POLL_MS);
      this.flush();
      if (this.queuedBytes !== before) progressAt = performance.now();
    }
  }

  /** Nothing more is written. Call it once. */
  close(): void {
    this.closed = true;
    if (this.ownsFd) closeSync(this.fd);
  }

  private flushAfter(delayMs: number): NodeJS.Timeout {
    return setTimeout(this.flush, delayMs).unref();
  }

  private enqueueBatch(): void {
    if (this.batch === '') return;
    const chunk = Buffer.from(this.batch);
    this.batch = '';
    this.queue.push(chunk);
    this.queuedBytes += chunk.length;
  }

  private writeQueue(): void {
    try {
      for (let chunk = this.queue[0]; chunk; chunk = this.queue[0]) {
        const written = writeSync(this.fd, chunk);
        this.queuedBytes -= written;
        this.retryMs = FIRST_RETRY_MS;
        if (written < chunk.length) this.queue[0] = chunk.subarray(written);
        else this.queue.shift();
      }
      this.state = 'flowing';
    } catch (error) {
      this.state = (error as NodeJS.ErrnoException).code === 'EAGAIN' ? 'full' : 'broken';
    }
  }
}
