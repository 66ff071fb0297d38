import { once } from 'node:events';
import { lstat, unlink } from 'node:fs/promises';
import { connect, createServer, isIPv6, type Server, type Socket } from 'node:net';
import { messageOf, type Logger, type SocketAddress } from '@axon/core';

const BACKLOG = 4096;
const MAX_HELD = 1024;
const KEEP_ALIVE_DELAY_MS = 60_000;
/** Node cuts a longer path short without a word. */
const MAX_UNIX_PATH = process.platform === 'linux' ? 107 : 103;

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && 'code' in error && error.code === code;
}

export function addressText(address: SocketAddress): string {
  if (address.kind === 'unix') return `unix:${address.path}`;
  return `${isIPv6(address.host) ? `[${address.host}]` : address.host}:${address.port}`;
}

/** Listening sockets that another process holds for several. `key` is the same in all of them. */
export interface SharedSockets {
  listen(
    server: Server,
    socket: { key: string; address: SocketAddress; ipv6Only: boolean },
    backlog: number,
  ): Promise<void>;
  release(key: string): void;
}

/** Only a socket file that nothing listens on is removed. */
export async function clearSocketPath(path: string): Promise<void> {
  if (Buffer.byteLength(path) > MAX_UNIX_PATH) {
    throw new Error(`the path is longer than ${MAX_UNIX_PATH} bytes`);
  }
  const stats = await lstat(path).catch(() => undefined);
  if (!stats) return;
  if (!stats.isSocket()) throw new Error('a file that is not a socket is in the way');
  const probe = connect(path);
  const stale = await once(probe, 'connect').then(
    () => false,
    (error: unknown) => hasCode(error, 'ECONNREFUSED'),
  );
  probe.destroy();
  if (stale) await unlink(path);
}

/** A listening socket. Until `serve` is called, its connections are held unread. */
export class Binding {
  private server: Server | undefined;
  private onSocket: ((socket: Socket) => void) | undefined;
  private readonly held: Socket[] = [];

  constructor(
    /** Once open, it has the port that the kernel chose for port 0. */
    public address: SocketAddress,
    private readonly ipv6Only: boolean,
    private readonly logger: Logger,
    private readonly shared?: { readonly sockets: SharedSockets; readonly key: string },
  ) {}

  async open(): Promise<void> {
    const { address, ipv6Only, shared } = this;
    const server = createServer(
      {
        allowHalfOpen: true,
        pauseOnConnect: true,
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS,
      },
      (socket) => this.accept(socket),
    );
    if (shared)
      await shared.sockets.listen(server, { key: shared.key, address, ipv6Only }, BACKLOG);
    else if (address.kind === 'unix') {
      await clearSocketPath(address.path);
      server.listen({ path: address.path, backlog: BACKLOG });
    } else {
      const host = address.host === '' ? undefined : address.host;
      server.listen({ host, port: address.port, ipv6Only, backlog: BACKLOG });
    }
    if (!shared) await once(server, 'listening');
    server.on('error', (error) => {
      const fields = { address: addressText(this.address), error: messageOf(error) };
      this.logger.error('cannot accept a connection', fields);
    });
    this.server = server;
    const bound = server.address();
    if (address.kind === 'tcp' && bound !== null && typeof bound === 'object') {
      this.address = { ...address, port: bound.port };
    }
  }

  serve(onSocket: (socket: Socket) => void): void {
    this.onSocket = onSocket;
    for (const socket of this.held.splice(0)) this.accept(socket);
  }

  accept(socket: Socket): void {
    if (socket.destroyed) return;
    socket.on('error', () => socket.destroy());
    if (this.onSocket) this.onSocket(socket);
    else if (this.held.length < MAX_HELD) this.held.push(socket);
    else socket.destroy();
  }

  /** Frees the address at once, and gives the connections that were held. */
  close(): Socket[] {
    this.server?.close();
    if (this.server) this.shared?.sockets.release(this.shared.key);
    this.server = undefined;
    return this.held.splice(0);
  }
}
