export interface Http3Config {
  /** What a client may send on one connection before it is acknowledged. */
  readonly maxData: number;
  readonly maxStreams: number;
  readonly idleTimeoutMs: number;
  /** For `Alt-Svc`, when clients reach the listener on another port than its own. */
  readonly advertisedPort?: number;
  /** Keys that were written, and that the QUIC library has no setting for. */
  readonly unapplied: readonly string[];
}
