import type { CredentialConfig } from './auth.js';

export interface PluginConfig {
  readonly name: string;
  readonly path: string;
  /** The SHA-256 of the file as it was validated, in hex. */
  readonly digest: string;
  /** JSON data. It may hold secrets. */
  readonly options: Readonly<Record<string, unknown>>;
  /** For each hook, and each step of a body's transform. */
  readonly timeoutMs: number;
}

export interface PluginAuthConfig extends CredentialConfig {
  readonly type: 'plugin';
  readonly name: string;
}
