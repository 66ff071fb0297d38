import type { Origin } from './upstream.js';

export interface ProcessConfig {
  /** What the log calls it. */
  readonly name: string;
  /** The program and its arguments. No shell reads them. */
  readonly command: readonly string[];
  readonly cwd: string;
  /** Added to Axon's own environment. */
  readonly env: Readonly<Record<string, string>>;
  readonly ready?: { readonly origin: Origin; readonly target: string };
  /** How long a request waits for it. */
  readonly readyTimeoutMs: number;
  /** From SIGTERM to SIGKILL. */
  readonly stopTimeoutMs: number;
}
