import type { Clock, GatewayConfig, Limit, LimitClaim, LimiterStore } from '@axon/core';
import type { PendingChange, Service } from '@axon/core';
import type { RedisConnections, RedisLease } from './redis-connections.js';

/** Decisions that are under way end on the connection they began on. */
const HANDOVER_MS = 250;

/** Counts in Redis while the config has `[redis]`, and otherwise in `local`. */
export class SharedLimiters implements LimiterStore, Service {
  private store: LimiterStore;
  private lease: RedisLease | undefined;

  constructor(
    private readonly local: LimiterStore,
    private readonly connections: RedisConnections,
    private readonly clock: Clock,
  ) {
    this.store = local;
  }

  hold(limit: Limit): { dispose(): void } {
    return this.local.hold(limit);
  }

  take(claims: readonly LimitClaim[]): ReturnType<LimiterStore['take']> {
    return this.store.take(claims);
  }

  async prepare({ redis }: GatewayConfig): Promise<PendingChange> {
    if (!redis) return this.changeTo(this.local);
    const { createRedisLimiterStore } = await import('@axon/redis');
    const lease = await this.connections.lease(redis.connection);
    const store = createRedisLimiterStore(lease.connection, this.local, redis.onError);
    return this.changeTo(store, lease);
  }

  stop(): Promise<void> {
    this.lease?.release();
    return Promise.resolve();
  }

  private changeTo(store: LimiterStore, lease?: RedisLease): PendingChange {
    return {
      commit: () => {
        const old = this.lease;
        this.store = store;
        this.lease = lease;
        if (old) this.clock.setTimer(HANDOVER_MS, () => old.release());
      },
      rollback: () => lease?.release(),
    };
  }
}
