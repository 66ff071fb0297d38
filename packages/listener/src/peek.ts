import type { Socket } from 'node:net';

/**
 * Reads until `parse` gives a result, which it must within a bounded number of bytes, and leaves
 * the socket paused with all those bytes put back. A socket that ends first is destroyed.
 */
export function peek<Result>(
  socket: Socket,
  parse: (bytes: Buffer) => Result | undefined,
  onResult: (result: Result) => void,
): void {
  let seen: Buffer | undefined;
  const onEnd = () => socket.destroy();
  const onData = (chunk: Buffer) => {
    seen = seen ? Buffer.concat([seen, chunk]) : chunk;
    const result = parse(seen);
    if (result === undefined) return;
    socket.pause().off('data', onData).off('end', onEnd).unshift(seen);
    onResult(result);
  };
  socket.on('data', onData).on('end', onEnd).resume();
}
