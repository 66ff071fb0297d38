import type { Coding, Compressors, Encoder, EncoderOutput } from '../../ports/index.js';

export const MAX_ENCODERS = 256;

/** Bounds the encoders of all routes together, since each holds its window in memory. */
export class EncoderPool {
  private readonly inUse = new Set<Encoder>();

  constructor(private readonly compressors: Compressors) {}

  /** Event streams stay for hours, so they may fill only half of the pool. */
  take(coding: Coding, output: EncoderOutput, longLived: boolean): Encoder | undefined {
    if (this.inUse.size >= (longLived ? MAX_ENCODERS / 2 : MAX_ENCODERS)) return undefined;
    const encoder = this.compressors.create(coding, output);
    this.inUse.add(encoder);
    return encoder;
  }

  free(encoder: Encoder): void {
    if (this.inUse.delete(encoder)) encoder.destroy();
  }
}
