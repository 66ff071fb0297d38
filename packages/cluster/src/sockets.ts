import { once } from 'node:events';
import { messageOf, type Clock, type SocketAddress } from '@axon/core';
import type { SharedSockets } from '@axon/listener';
import { topic, type Channel } from './channel.js';
import { bindHandle, listenOn, type Handle } from './handles.js';
import { within, type Attachment, type Hub } from './hub.js';

/** How long a socket waits for the other workers to give up one that is in its way. */
const HANDOVER_MS = 10_000;

interface SocketRequest {
  /** The same in every worker. */
  readonly key: string;
  readonly address: SocketAddress;
  readonly ipv6Only: boolean;
}

interface Refusal {
  readonly message: string;
  readonly code: unknown;
}

const OPEN = topic<SocketRequest, Refusal | undefined>('socket.open');
const HANDLE = topic<string>('socket.handle');
const CLOSE = topic<string>('socket.close');

class Shared {
  readonly holders = new Set<Channel>();
  readonly left = new WeakSet<Channel>();
  readonly closed: Promise<void>;
  private markClosed: () => void = () => undefined;

  constructor(
    readonly handle: Handle,
    readonly port: number,
  ) {
    this.closed = new Promise((resolve) => (this.markClosed = resolve));
  }

  close(): void {
    this.handle.close();
    this.markClosed();
  }
}

/** Holds the listening sockets. Workers accept from them directly. */
export class SocketHub implements Hub {
  private readonly sockets = new Map<string, Shared>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly clock: Clock,
    /** Readies a Unix socket's path, or throws. */
    private readonly clearPath: (path: string) => Promise<void>,
  ) {}

  attach(channel: Channel): Attachment {
    channel.on(OPEN, async (request) => {
      try {
        await this.awaitRivals(request, channel);
        const opened = this.queue.then(() => this.open(request, channel));
        this.queue = opened.catch(() => undefined);
        await opened;
        return undefined;
      } catch (error) {
        return { message: messageOf(error), code: (error as NodeJS.ErrnoException).code };
      }
    });
    channel.on(CLOSE, (key) => this.leave(key, channel));
    return {
      release: () => {
        for (const key of this.sockets.keys()) this.leave(key, channel);
      },
    };
  }

  private async open({ key, address, ipv6Only }: SocketRequest, channel: Channel): Promise<void> {
    let shared = this.sockets.get(key);
    if (!shared) {
      if (address.kind === 'unix') await this.clearPath(address.path);
      const { handle, port } = await bindHandle(address, ipv6Only);
      shared = new Shared(handle, port);
      this.sockets.set(key, shared);
    }
    shared.holders.add(channel);
    if (channel.closed) this.leave(key, channel);
    else channel.tell(HANDLE, key, shared.handle);
  }

  /** A worker that has let go of a socket on the same port is ahead of the others, who will too. */
  private async awaitRivals({ key, address }: SocketRequest, channel: Channel): Promise<void> {
    if (address.kind !== 'tcp' || address.port === 0) return;
    for (const [rivalKey, rival] of [...this.sockets]) {
      if (this.sockets.has(key)) return;
      if (rival.port !== address.port || !rival.left.has(channel)) continue;
      for (const holder of rival.holders) if (holder.closed) this.leave(rivalKey, holder);
      await within(this.clock, HANDOVER_MS, rival.closed);
    }
  }

  private leave(key: string, channel: Channel): void {
    const shared = this.sockets.get(key);
    if (!shared?.holders.delete(channel)) return;
    shared.left.add(channel);
    if (shared.holders.size > 0) return;
    this.sockets.delete(key);
    shared.close();
  }
}

/** Listens on the primary's sockets. */
export function remoteSockets(channel: Channel): SharedSockets {
  const arrived = new Map<string, object | undefined>();
  channel.on(HANDLE, (key, handle) => arrived.set(key, handle));
  return {
    async listen(server, request, backlog) {
      const refusal = await channel.ask(OPEN, request);
      if (refusal) throw Object.assign(new Error(refusal.message), { code: refusal.code });
      const handle = arrived.get(request.key);
      arrived.delete(request.key);
      try {
        if (!handle) throw new Error('the socket did not reach the worker');
        const listening = once(server, 'listening');
        listenOn(server, handle, backlog);
        await listening;
      } catch (error) {
        channel.tell(CLOSE, request.key);
        throw error;
      }
    },
    release: (key) => channel.tell(CLOSE, key),
  };
}
