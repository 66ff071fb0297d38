import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { PasswordChecker } from '@axon/core';

const MAX_WAITING = 256;
const MAX_WAITING_PER_CLIENT = 32;

/** As text, so that it runs the same from the sources and from the bundle. */
const WORKER_SOURCE = `
  const { parentPort, workerData } = require('node:worker_threads');
  const { compareSync } = require(workerData);
  parentPort.on('message', ([password, hash]) => parentPort.postMessage(compareSync(password, hash)));
`;

interface Job {
  readonly message: readonly [password: string, hash: string];
  readonly resolve: (result: boolean | 'busy') => void;
}

/** One thread, so guessing passwords can take one core at most and never the event loop. */
export class BcryptChecker implements PasswordChecker {
  /** In the order of the clients' turns. */
  private readonly queues = new Map<string, Job[]>();
  private waiting = 0;
  private running: Job | undefined;
  private worker: Worker | undefined;

  check(password: string, hash: string, client: string): Promise<boolean | 'busy'> {
    const queue = this.queues.get(client) ?? [];
    if (this.waiting >= MAX_WAITING || queue.length >= MAX_WAITING_PER_CLIENT) {
      return Promise.resolve('busy');
    }
    return new Promise((resolve) => {
      queue.push({ message: [password, hash], resolve });
      this.queues.set(client, queue);
      this.waiting += 1;
      if (!this.running) this.runNext();
    });
  }

  async dispose(): Promise<void> {
    for (const job of [...this.queues.values()].flat()) job.resolve('busy');
    this.queues.clear();
    this.waiting = 0;
    await this.worker?.terminate();
  }

  private runNext(): void {
    const [turn] = this.queues;
    this.running = turn?.[1].shift();
    if (!turn || !this.running) {
      this.worker?.unref();
      return;
    }
    const [client, queue] = turn;
    this.waiting -= 1;
    this.queues.delete(client);
    if (queue.length > 0) this.queues.set(client, queue);
    try {
      this.worker ??= this.startWorker();
      this.worker.ref();
      this.worker.postMessage(this.running.message);
    } catch {
      this.finish('busy');
    }
  }

  private finish(result: boolean | 'busy'): void {
    this.running?.resolve(result);
    this.runNext();
  }

  private startWorker(): Worker {
    const workerData = createRequire(import.meta.url).resolve('bcryptjs');
    return (
      new Worker(WORKER_SOURCE, { eval: true, workerData, execArgv: [] })
        .on('message', (matches: boolean) => this.finish(matches))
        // An error is followed by the exit.
        .on('error', () => undefined)
        .on('exit', () => {
          this.worker = undefined;
          this.finish('busy');
        })
    );
  }
}
