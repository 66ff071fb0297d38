import { ListeningBus, type BasePorts, type PurgeLine } from '@axon/core';
import type { RedisConnection } from './connection.js';
import { RedisSession } from './session.js';

/** Listens on a connection of its own, and sends on the shared one. */
class RedisLine extends RedisSession implements PurgeLine {
  private readonly channel: string;

  constructor(
    private readonly connection: RedisConnection,
    heard: (payload: string) => void,
    lost: (cause: unknown) => void,
  ) {
    super(connection.createListener(), lost);
    this.channel = `${connection.prefix}purge`;
    this.client.on('message', (_channel: string, payload: string) => heard(payload));
  }

  override async open(): Promise<void> {
    await super.open();
    await this.client.subscribe(this.channel);
  }

  send(payload: string): Promise<unknown> {
    return this.connection.run((client) => client.publish(this.channel, payload));
  }
}

export function createRedisBus(connection: RedisConnection, ports: BasePorts): ListeningBus {
  return new ListeningBus(ports, {
    name: 'redis',
    address: connection.address,
    purgedTier: 'redis',
    create: (heard, lost) => new RedisLine(connection, heard, lost),
  });
}
