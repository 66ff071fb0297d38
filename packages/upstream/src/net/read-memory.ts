export const READ_SIZE = 128 * 1024;

/** So a chunk that is kept holds on to at most four times its length. */
const MIN_REUSED = READ_SIZE / 4;
/** The line end after a chunk of a chunked body. */
const CRLF_LENGTH = 2;

/** Memory that nothing refers to. Reusing it spares a large download most garbage collection. */
let spare: Buffer | undefined;

/** The first bytes of `source`, in memory that is the caller's to keep. */
export function copyOut(source: Buffer, length: number): Buffer {
  let chunk: Buffer;
  if (length >= MIN_REUSED && spare && spare.length >= length) {
    chunk = spare.subarray(0, length);
    spare = undefined;
  } else {
    // Not from Node's pool, where a few bytes that wait for a slow client would pin a whole slab.
    chunk = Buffer.allocUnsafeSlow(length);
  }
  source.copy(chunk, 0, 0, length);
  return chunk;
}

/** Follows one chunk from `copyOut` through the parser, to learn whether it can be reused. */
export class Loan {
  private kept = false;
  private contentEnd = 0;

  private constructor(private readonly chunk: Buffer) {}

  static of(chunk: Buffer): Loan | undefined {
    return chunk.length >= MIN_REUSED ? new Loan(chunk) : undefined;
  }

  passedOn(content: Buffer, released: boolean): void {
    this.kept ||= !released;
    this.contentEnd = content.byteOffset + content.length;
  }

  settle(): void {
    // What follows the content may be part of a head or of trailers, which the parser holds on to.
    if (this.kept || this.chunk.length - this.contentEnd > CRLF_LENGTH) return;
    spare = Buffer.from(this.chunk.buffer);
  }
}
