import type { BasePorts, RedisConnectionConfig } from '@axon/core';
import type { RedisConnection } from '@axon/redis';

export interface RedisLease {
  readonly connection: RedisConnection;
  /** Call it once. The last release closes the connection. */
  release(): void;
}

/** Gives everything that uses the same Redis the same connection. */
export class RedisConnections {
  private readonly open = new Map<string, { connection: RedisConnection; users: number }>();

  constructor(private readonly ports: BasePorts) {}

  /** Waits up to a second for a new connection. A Redis that is down is no error. */
  async lease(config: RedisConnectionConfig): Promise<RedisLease> {
    const { RedisConnection } = await import('@axon/redis');
    const id = JSON.stringify(config);
    const shared = this.open.get(id) ?? {
      connection: new RedisConnection(config, this.ports),
      users: 0,
    };
    this.open.set(id, shared);
    shared.users += 1;
    await shared.connection.started;
    return {
      connection: shared.connection,
      release: () => {
        shared.users -= 1;
        if (shared.users > 0) return;
        this.open.delete(id);
        shared.connection.close();
      },
    };
  }
}
