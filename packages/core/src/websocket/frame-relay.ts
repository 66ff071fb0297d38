import { isControl, isMalformed, readHeader, readPayload, type FrameHeader } from './frames.js';

/** Both frame methods return false to leave that frame out, and may call `insert`. */
export interface FrameListener {
  dataFrame(header: FrameHeader): boolean;
  controlFrame(opcode: number, payload: Buffer): boolean;
  /** That many bytes of a data frame's payload are going on. */
  dataPayload(size: number): void;
  /** Nothing from here on is read or relayed. */
  malformed(): void;
  output(bytes: Buffer): void;
}

/**
 * One direction of a tunnel. It finds the frames in a stream, and passes its bytes on in as few
 * pieces as it can. It holds back only an unfinished header or control frame: under 140 bytes.
 */
export class FrameRelay {
  private held: Buffer | undefined;
  private payloadLeft = 0;
  private passing = true;
  private reading = false;
  private broken = false;
  private waiting: Buffer | undefined;

  constructor(private readonly listener: FrameListener) {}

  get hasWaiting(): boolean {
    return this.waiting !== undefined;
  }

  /**
   * Sends a frame now, and returns true, or else when the frame under way has passed. Only the
   * latest one waits.
   */
  insert(frame: Buffer): boolean {
    if (this.reading || (this.passing && this.payloadLeft > 0)) {
      this.waiting = frame;
      return false;
    }
    this.listener.output(frame);
    return true;
  }

  push(input: Buffer): void {
    if (this.broken) return;
    const chunk = this.held ? Buffer.concat([this.held, input]) : input;
    this.reading = true;
    let unsent = 0;
    let offset = 0;
    for (let size = this.step(chunk, 0); ; size = this.step(chunk, offset)) {
      const leftOut = size > 0 && !this.passing;
      if (leftOut) this.send(chunk, unsent, offset);
      offset += size;
      if (leftOut) unsent = offset;
      if (this.waiting && (this.payloadLeft === 0 || !this.passing)) {
        this.send(chunk, unsent, offset);
        unsent = offset;
        this.listener.output(this.waiting);
        this.waiting = undefined;
      }
      if (size === 0) break;
    }
    this.send(chunk, unsent, offset);
    this.reading = false;
    this.hold(chunk.subarray(offset));
  }

  /** Reads a header, a control frame or a run of payload. Gives its size, or 0 to stop. */
  private step(chunk: Buffer, at: number): number {
    if (this.payloadLeft > 0) {
      const size = Math.min(this.payloadLeft, chunk.length - at);
      this.payloadLeft -= size;
      if (this.passing) this.listener.dataPayload(size);
      return size;
    }
    const header = readHeader(chunk, at);
    if (!header) return 0;
    if (isMalformed(header)) {
      this.broken = true;
      this.listener.malformed();
      return 0;
    }
    if (!isControl(header.opcode)) {
      this.passing = this.listener.dataFrame(header);
      this.payloadLeft = header.payloadSize;
      return header.headerSize;
    }
    const size = header.headerSize + header.payloadSize;
    if (at + size > chunk.length) return 0;
    this.passing = this.listener.controlFrame(header.opcode, readPayload(chunk, at, header));
    return size;
  }

  private send(chunk: Buffer, start: number, end: number): void {
    if (end > start) this.listener.output(chunk.subarray(start, end));
  }

  /** Copies into memory of its own: a slice would keep a whole chunk or buffer pool alive. */
  private hold(rest: Buffer): void {
    this.held = rest.length === 0 || this.broken ? undefined : Buffer.alloc(rest.length, rest);
  }
}
