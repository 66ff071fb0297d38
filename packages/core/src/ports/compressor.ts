export type Coding = 'br' | 'zstd' | 'gzip';

export interface Compressors {
  /** Those that this runtime has, the preferred first. */
  readonly codings: readonly Coding[];
  create(coding: Coding, output: EncoderOutput): Encoder;
}

/** Works off the event loop, and never calls its output from inside `write`, `flush` or `end`. */
export interface Encoder {
  /** Returns false when the writer should wait for the output's `drain`. */
  write(chunk: Buffer): boolean;
  /** Puts out enough for a decoder to recover all that was written. */
  flush(): void;
  end(): void;
  /** Undoes the pause that `data` asked for. */
  resume(): void;
  /** Frees the encoder. Its output hears no more. */
  destroy(): void;
}

export interface EncoderOutput {
  /** Returns false to pause the encoder. */
  data(chunk: Buffer): boolean;
  drain(): void;
  end(): void;
  error(error: unknown): void;
}
