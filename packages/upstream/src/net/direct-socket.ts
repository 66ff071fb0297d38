import { Socket, type ConnectOpts, type SocketConstructorOpts } from 'node:net';
import { copyOut, READ_SIZE } from './read-memory.js';

/**
 * Every direct socket reads into this, and the bytes are copied out at once. It is never swapped
 * for another: after an exception in a callback, Node would go on filling the old one.
 */
const landing = Buffer.allocUnsafeSlow(READ_SIZE);

/** A socket whose reads can skip the stream, and the buffer that Node allocates for each. */
export class DirectSocket extends Socket {
  /** Is offered each read. What it declines is read from the stream as usual. */
  takeRead: ((chunk: Buffer) => boolean) | undefined;

  constructor() {
    const options: SocketConstructorOpts & ConnectOpts = {
      onread: { buffer: landing, callback: (length) => this.received(length) },
    };
    super(options);
  }

  private received(length: number): boolean {
    const chunk = copyOut(landing, length);
    // A read must not overtake those that wait in the stream.
    return (this.readableLength === 0 && this.takeRead?.(chunk)) || this.push(chunk);
  }
}
