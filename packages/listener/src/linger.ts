import type { Socket } from 'node:net';
import type { Clock, Timer } from '@axon/core';

const QUIET_MS = 2000;
const MAX_LINGER_MS = 30_000;

/** Calls `giveUp` once `progress` stands still, or has gone on for too long. */
export function linger(clock: Clock, progress: () => number, giveUp: () => void): Timer {
  const until = clock.now() + MAX_LINGER_MS;
  let last = progress();
  const check = () => {
    const previous = last;
    last = progress();
    if (last === previous || clock.now() >= until) giveUp();
    else timer = clock.setTimer(QUIET_MS, check);
  };
  let timer = clock.setTimer(QUIET_MS, check);
  return { cancel: () => timer.cancel() };
}

export function destroyWhenQuiet(socket: Socket, clock: Clock): void {
  if (socket.destroyed) return;
  const timer = linger(
    clock,
    () => socket.bytesRead,
    () => socket.destroy(),
  );
  socket.once('close', () => timer.cancel());
}

/** Takes the socket from whatever reads it, node:http's parser included, and drops what comes. */
export function discardInput(socket: Socket): void {
  socket.removeAllListeners('data');
  socket.on('data', () => undefined).resume();
  // The stream still waits for a read that the parser took. This ends it, so reading restarts.
  if (socket.readable) socket.push(Buffer.alloc(0));
}

/**
 * Closing with input unread makes the kernel send a reset, which can wipe out a response that the
 * client has not read yet. So this closes our side only, and reads on for a bounded time.
 */
export function closeLingering(socket: Socket, clock: Clock): void {
  discardInput(socket);
  socket.end();
  destroyWhenQuiet(socket, clock);
}
