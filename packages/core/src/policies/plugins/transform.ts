import { Failure } from '../../failure.js';
import type { BodyReader, BodySource } from '../../ports/index.js';
import type { BodyTransform } from '../../ports/plugins.js';
import { ChunkQueue } from './chunk-queue.js';
import { HookRun } from './hook-run.js';
import type { HookSite } from './instance.js';
import { toBytes } from './results.js';

/** After this many chunks in a row, other requests get a turn: promises alone never give them one. */
const CHUNKS_PER_TURN = 256;

/** A body on its way through a plugin's transform. */
export class TransformedBody implements BodySource {
  readonly length = undefined;
  private readonly run: HookRun;
  private wake: (() => void) | undefined;

  /** `open` starts the flow of the original body. */
  constructor(
    private readonly site: HookSite,
    private readonly transform: BodyTransform,
    private readonly open: () => ChunkQueue,
  ) {
    this.run = new HookRun(site);
  }

  read(reader: BodyReader): void {
    const { call } = this.site;
    const input = this.open();
    call.onClose(() => {
      input.error(new Failure('client_closed'));
      this.resume();
    });
    this.pump(input, reader).catch((error: unknown) => call.crash(error));
  }

  resume(): void {
    this.wake?.();
  }

  private async pump(input: ChunkQueue, reader: BodyReader): Promise<void> {
    const output = this.outputOf(input);
    for (let count = 1; ; count += 1) {
      const next = await this.run.step(() => output.next());
      if (next instanceof Failure) {
        // Runs the transform's `finally` blocks.
        output.return().catch(() => undefined);
        input.discard();
        if (!this.site.call.closed) reader.error(next);
        return;
      }
      if (next.done) break;
      const resumed = new Promise<void>((resolve) => (this.wake = resolve));
      if (next.value.length > 0 && !reader.data(next.value)) await resumed;
      if (count % CHUNKS_PER_TURN === 0) await this.nextTurn();
    }
    input.discard();
    if (input.failure) reader.error(input.failure);
    else reader.end(input.trailers);
  }

  private nextTurn(): Promise<void> {
    return new Promise((resolve) => this.site.plugin.clock.setTimer(0, resolve));
  }

  private async *outputOf(input: ChunkQueue): AsyncGenerator<Buffer, void> {
    const output: unknown = await Promise.resolve(this.transform(this.chunksOf(input)));
    if (typeof output !== 'object' || output === null || !(Symbol.asyncIterator in output)) {
      throw new TypeError('a transform must return an async iterable');
    }
    for await (const chunk of output as AsyncIterable<unknown>) yield toBytes(chunk);
  }

  private async *chunksOf(input: ChunkQueue): AsyncGenerator<Buffer, void> {
    for (;;) {
      const chunk = await this.run.waitFor(input.take());
      if (input.failure) {
        // Failed here, so a transform that catches the error cannot pass off half a body as whole.
        this.run.fail(input.failure);
        throw new Error('the body broke off');
      }
      if (!chunk) return;
      // A copy: the chunk may belong to a cache.
      yield Buffer.from(chunk);
    }
  }
}

export function queueOf(source: BodySource): ChunkQueue {
  const queue = new ChunkQueue(() => source.resume());
  source.read(queue);
  return queue;
}
