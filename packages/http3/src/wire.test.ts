import { FakeClock } from '@axon/core/testing';
import { expect, it, vi } from 'vitest';
import { HandleGuard } from './handle-guard.js';
import { Wire } from './wire.js';

const PIECE = Buffer.alloc(64 * 1024);

function setUp() {
  const clock = new FakeClock();
  const telemetry = {
    h3ServerSessionsOpened: 0,
    outboundPendingWriteBytes: 1e6,
    outboundCommandQueuedBytes: 0,
  };
  const metrics = { bytesOut: 0, packetsOut: 0, rttMs: 10 };
  const library = { runtimeTelemetry: () => telemetry };
  const guard = new HandleGuard(library, clock);
  const server = {
    sendResponseHeaders: vi.fn(),
    sendTrailers: vi.fn(),
    streamSend: () => ({ status: 0 }),
    getSessionMetrics: () => metrics,
  };
  const wire = new Wire(server, 0, { library, guard, clock });
  const fill = (sentSoFar) => {
    let pieces = 0;
    while (wire.content(0, PIECE, false, sentSoFar)) pieces += 1;
    return pieces;
  };
  return { clock, telemetry, metrics, guard, server, wire, fill };
}

it('sends nothing while its handle may have passed to another client', () => {
  const { telemetry, guard, server, wire, fill } = setUp();
  telemetry.h3ServerSessionsOpened += 1;
  expect([wire.head(0, [], true), fill(0)]).toEqual([false, 0]);
  expect(server.sendResponseHeaders).not.toHaveBeenCalled();
  guard.onNewSession();
  expect(wire.head(0, [], true)).toBe(true);
});

it('stops waiting for the news of a connection that never comes', async () => {
  const { clock, telemetry, guard } = setUp();
  telemetry.h3ServerSessionsOpened += 1;
  expect(guard.isCurrent).toBe(false);
  clock.advance(1000);
  await expect.poll(() => guard.isCurrent).toBe(true);
});

it('keeps pace with what has left, and leaves room for the start of another response', () => {
  const { metrics, fill } = setUp();
  expect(fill(Infinity)).toBe(4);
  metrics.bytesOut += 2 * PIECE.length;
  expect(fill(Infinity)).toBe(2);
  expect(fill(0)).toBe(4);
});

it('holds trailers until the content has left and the connection is quiet', () => {
  const { clock, metrics, server, wire } = setUp();
  wire.content(0, PIECE, false, 0);
  clock.advance(1000);
  expect(wire.trailers(0, [])).toBe(false);
  metrics.bytesOut += PIECE.length;
  expect(wire.trailers(0, [])).toBe(false);
  clock.advance(31);
  expect(wire.trailers(0, [])).toBe(true);
  expect(server.sendTrailers).toHaveBeenCalledOnce();
});
