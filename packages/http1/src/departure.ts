import type { Socket } from 'node:net';
import type { Clock, Timer } from '@axon/core';
import type { Output } from './output.js';
import { VERSION } from './response-head.js';

const FIRST_PROBE_MS = 10;
const SILENCE_MS = 250;

/**
 * A client that has left and one that has only finished sending both show as end of input. Only a
 * write tells them apart: the first answers it with a reset, which fails the write after it. So
 * the bytes that every response starts with are sent ahead, one at a time, ever more slowly.
 */
export function probeForDeparture(
  socket: Socket,
  output: Output,
  clock: Clock,
  awaitsHead: () => boolean,
): Timer {
  let timer: Timer | undefined;
  const probe = (delayMs: number) => {
    if (!socket.writable || !awaitsHead() || output.sentAhead >= VERSION.length) return;
    socket.write(VERSION.charAt(output.sentAhead++));
    timer = clock.setTimer(delayMs, () => probe(delayMs * 2));
  };
  probe(FIRST_PROBE_MS);
  return { cancel: () => timer?.cancel() };
}

/**
 * In mid-response there is no byte to spare. A response that moves is its own probe; one that
 * stands still is given up, for clients half-close after their request and not this late.
 */
export function cutIfSilent(socket: Socket, clock: Clock, cut: () => void): Timer {
  const { bytesWritten } = socket;
  return clock.setTimer(SILENCE_MS, () => {
    if (socket.writableLength > 0 || !socket.writable) return;
    if (socket.bytesWritten === bytesWritten) cut();
    // Fails if the bytes written meanwhile were answered with a reset.
    else socket.write('');
  });
}
