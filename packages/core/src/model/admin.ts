import type { SocketAddress } from './gateway.js';

export interface AdminConfig {
  readonly address: SocketAddress;
  /** Absent only on loopback or a Unix socket. */
  readonly token?: string;
  /** The names it answers to, besides IP addresses. Absent: any, as the token guards it. */
  readonly hosts?: readonly string[];
}
