import type { GatewayConfig } from '../model/index.js';

/** A change that has done everything that can fail. Exactly one method is called; neither throws. */
export interface PendingChange {
  commit(): void;
  rollback(): void | Promise<void>;
  /** For a commit that takes effect in other processes: resolves once it has. Never rejects. */
  readonly settled?: Promise<void>;
}

/** A process-wide part that follows the config, such as the listeners or the log. */
export interface Service {
  /** Rejects with a message for the operator, having changed nothing. Calls never overlap. */
  prepare(config: GatewayConfig): Promise<PendingChange>;
  /** Shutdown has begun. Every service hears this before any is stopped. */
  beginStop?(): void;
  /** Finishes the work in hand, and gives up on what is left after `withinMs`. */
  stop(withinMs: number): Promise<void>;
}
