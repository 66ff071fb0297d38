import { Readable } from 'node:stream';
import type { BodySource, Failure } from '@axon/core';
import { ignoreError } from '../errors.js';

/** A request body as the stream that undici wants. It leaves the source alone until `start`. */
export class Upload extends Readable {
  private sourcePaused = false;

  constructor(private readonly source: BodySource) {
    super();
    this.on('error', ignoreError);
  }

  start(onFailure: (failure: Failure) => void): void {
    this.source.read({
      data: (chunk) => {
        if (this.destroyed) return false;
        if (chunk.length > 0) this.sourcePaused = !this.push(chunk);
        return !this.sourcePaused;
      },
      end: () => this.push(null),
      error: onFailure,
    });
  }

  override _read(): void {
    if (!this.sourcePaused) return;
    this.sourcePaused = false;
    this.source.resume();
  }
}
