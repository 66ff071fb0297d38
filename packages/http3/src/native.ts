// The part of @currentspace/http3's native module that is used here. The package is optional, so
// its own types cannot be imported.

export const EVENT = {
  newSession: 1,
  headers: 3,
  data: 4,
  finished: 5,
  reset: 6,
  sessionClosed: 7,
  error: 10,
  handshakeComplete: 11,
} as const;

/** RFC 9114, section 8.1. */
export const H3 = {
  noError: 0x100,
  internalError: 0x102,
  excessiveLoad: 0x107,
  requestRejected: 0x10b,
  requestCancelled: 0x10c,
  messageError: 0x10e,
} as const;

export interface NativeField {
  readonly name: string;
  readonly value: string;
}

export interface StreamEvent {
  readonly eventType: number;
  readonly headers?: readonly NativeField[];
  readonly data?: Buffer;
  readonly fin?: boolean;
}

export interface NativeEvent extends StreamEvent {
  readonly connHandle: number;
  /** -1 when the event concerns the connection. */
  readonly streamId: number;
  readonly meta?: { readonly remoteAddr?: string; readonly remotePort?: number };
}

export interface NativeOptions {
  readonly cert: Buffer;
  readonly key: Buffer;
  readonly runtimeMode: 'portable';
  readonly maxConnections: number;
  readonly maxIdleTimeoutMs: number;
  readonly initialMaxData: number;
  readonly initialMaxStreamsBidi: number;
}

export interface SessionMetrics {
  readonly packetsOut: number;
  readonly bytesOut: number;
  readonly rttMs: number;
}

export interface NativeServer {
  listen(port: number, host: string): unknown;
  sendResponseHeaders(handle: number, id: number, fields: NativeField[], fin: boolean): unknown;
  /** Takes all of the chunk with status 0, or none of it. */
  streamSend(handle: number, id: number, chunk: Buffer, fin: boolean): { status: number };
  sendTrailers(handle: number, id: number, fields: NativeField[]): unknown;
  /** Resets both directions. */
  streamClose(handle: number, id: number, code: number): unknown;
  /** Sends GOAWAY, and closes a few milliseconds later whatever is still unsent. */
  closeSession(handle: number, code: number, reason: string): unknown;
  /** Waits for the QUIC thread, and throws when the connection is gone. So does `pingSession`. */
  getSessionMetrics(handle: number): SessionMetrics;
  pingSession(handle: number): unknown;
  ackEventBatch(count: number): void;
  shutdown(): void;
}

export interface NativeModule {
  /** Throws when the certificate cannot be used. */
  readonly NativeWorkerServer: new (
    options: NativeOptions,
    onEvents: (error: Error | null, events?: readonly NativeEvent[]) => void,
  ) => NativeServer;
  /** Over the whole process. */
  runtimeTelemetry(): {
    readonly h3ServerSessionsOpened: number;
    readonly outboundPendingWriteBytes: number;
    readonly outboundCommandQueuedBytes: number;
  };
}
