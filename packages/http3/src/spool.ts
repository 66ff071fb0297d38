import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const STREAM_MEMORY = 1024 * 1024;
const READ_SIZE = 64 * 1024;
/** What a queued chunk costs besides its bytes. */
const CHUNK_OVERHEAD = 256;

/** What is left for all the uploads of the process. */
export class SpoolBudget {
  memory = 64 * 1024 * 1024;
  disk = 1024 * 1024 * 1024;
  files = 256;
}

/**
 * A queue of bytes that overflows into a nameless temporary file. The library cannot pause one
 * stream, so what an upstream is not ready for has to wait somewhere. The file is written
 * synchronously: a slow disk then slows the intake, where a queue of writes would grow.
 */
export class Spool {
  private readonly chunks: Buffer[] = [];
  private inMemory = 0;
  private file: number | undefined;
  private written = 0;
  private taken = 0;

  constructor(private readonly budget: SpoolBudget) {}

  get isEmpty(): boolean {
    return this.chunks.length === 0 && this.file === undefined;
  }

  /** Throws when there is no room. */
  push(chunk: Buffer): void {
    const { budget } = this;
    const cost = chunk.length + CHUNK_OVERHEAD;
    if (this.file === undefined && this.inMemory < STREAM_MEMORY && cost <= budget.memory) {
      // A copy, because a small chunk may hold on to one of the library's large buffers.
      this.chunks.push(Buffer.from(chunk));
      this.charge(cost);
      return;
    }
    if (chunk.length > budget.disk) throw new Error('waiting uploads have used their disk space');
    writeFileSync((this.file ??= this.createFile()), chunk);
    this.written += chunk.length;
    budget.disk -= chunk.length;
  }

  /** Throws when the file cannot be read. */
  shift(): Buffer | undefined {
    const queued = this.chunks.shift();
    if (queued) this.charge(-queued.length - CHUNK_OVERHEAD);
    if (queued || this.file === undefined) return queued;
    const chunk = Buffer.allocUnsafe(Math.min(READ_SIZE, this.written - this.taken));
    const length = readSync(this.file, chunk, 0, chunk.length, this.taken);
    if (length < chunk.length) throw new Error('the file of a waiting upload was cut short');
    this.taken += length;
    if (this.taken === this.written) this.closeFile();
    return chunk;
  }

  clear(): void {
    this.chunks.length = 0;
    this.charge(-this.inMemory);
    this.closeFile();
  }

  private charge(bytes: number): void {
    this.inMemory += bytes;
    this.budget.memory -= bytes;
  }

  private createFile(): number {
    if (this.budget.files === 0) throw new Error('too many uploads are waiting');
    const path = join(tmpdir(), `axon-upload-${randomUUID()}`);
    const file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    this.budget.files -= 1;
    return file;
  }

  private closeFile(): void {
    const { file } = this;
    if (file === undefined) return;
    this.budget.files += 1;
    this.budget.disk += this.written;
    this.file = undefined;
    this.written = this.taken = 0;
    closeSync(file);
  }
}
