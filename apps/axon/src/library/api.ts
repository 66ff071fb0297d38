// Published as it stands, as the declarations of `axon-gateway`: types only.
import type { Config } from './config.js';

export type { Config };

export interface GatewayOptions {
  /** Where relative paths start. Default: the working directory. */
  readonly cwd?: string;
  /** What `${NAME}` in a string reads. Default: the process's environment. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

export interface Address {
  /** The listener's id. */
  readonly id: string;
  /** With the port that was bound, such as `http://127.0.0.1:40123`; or `unix:PATH`. */
  readonly url: string;
}

export interface Gateway {
  /** In the order of the config. Empty once stopped. */
  addresses(): Address[];
  /** Replaces the whole config. If it rejects, with a `GatewayError`, the old one serves on. */
  reload(config: Config): Promise<void>;
  /** Lets requests finish for up to `shutdown_timeout`, then frees everything. May be repeated. */
  stop(): Promise<void>;
}

/** Why a config was refused or could not be applied. */
export interface GatewayError extends Error {
  readonly name: 'GatewayError';
  /** One for each problem. The message lists them too. */
  readonly problems: readonly string[];
}

/** Resolves once the gateway is listening. If it rejects, with a `GatewayError`, nothing is left open. */
export declare function createGateway(config: Config, options?: GatewayOptions): Promise<Gateway>;
