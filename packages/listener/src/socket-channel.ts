import type { Duplex } from 'node:stream';
import type { ByteChannel } from '@axon/core';

/** `head` holds the bytes that were read past the handshake. */
export function socketChannel(socket: Duplex, head: Buffer): ByteChannel {
  socket.allowHalfOpen = true;
  socket.on('error', () => socket.destroy());
  return {
    read(reader) {
      // Deferred, so that the caller can finish wiring both directions first.
      process.nextTick(() => {
        socket.pause();
        const wantsMore = head.length === 0 || reader.data(head);
        socket.on('data', (chunk: Buffer) => {
          if (!reader.data(chunk)) socket.pause();
        });
        if (socket.readableEnded) reader.end();
        else socket.once('end', () => reader.end());
        let open = true;
        const close = () => {
          if (!open) return;
          open = false;
          reader.close();
        };
        socket.once('close', close);
        if (socket.closed) close();
        else if (wantsMore) socket.resume();
      });
    },
    resume: () => void socket.resume(),
    write: (chunk) => !socket.writable || socket.write(chunk),
    onDrain: (listener) => void socket.once('drain', listener),
    end: () => void socket.end(),
    destroy: () => void socket.destroy(),
  };
}
