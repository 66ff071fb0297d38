import { Gateway, type Clock, type GatewayConfig, type Service } from '@axon/core';
import { topic, type Channel } from './channel.js';

export interface ListenerAddress {
  readonly id: string;
  readonly url: string;
}

export const HELLO = topic<undefined>('worker.hello');
export const PREPARE = topic<GatewayConfig>('worker.prepare');
export const COMMIT = topic<undefined, readonly ListenerAddress[]>('worker.commit');
export const ROLLBACK = topic<undefined>('worker.rollback');
export const STOP = topic<undefined>('worker.stop');

interface FollowerParts {
  readonly services: readonly Service[];
  readonly clock: Clock;
  readonly addresses: () => readonly ListenerAddress[];
}

/** Runs a worker's services as the primary says. Resolves once they have stopped. */
export function followPrimary(channel: Channel, parts: FollowerParts): Promise<void> {
  let applied: Promise<void> = Promise.resolve();
  let onPrepared: () => void = () => undefined;
  let decide: (commit: boolean) => void = () => undefined;

  // As the last service, it holds the gateway's transaction open until every worker has prepared.
  const vote: Service = {
    prepare: () =>
      new Promise((resolve, reject) => {
        decide = (commit) => {
          if (commit) resolve({ commit: () => undefined, rollback: () => undefined });
          else reject(new Error('the reload was called off'));
        };
        onPrepared();
      }),
    stop: () => Promise.resolve(),
  };
  const gateway = new Gateway([...parts.services, vote], parts.clock);

  channel.on(PREPARE, (config) => {
    const prepared = new Promise<void>((resolve) => (onPrepared = resolve));
    applied = gateway.apply(config);
    return Promise.race([prepared, applied]);
  });
  channel.on(COMMIT, async () => {
    decide(true);
    await applied;
    return parts.addresses();
  });
  channel.on(ROLLBACK, () => {
    decide(false);
    return applied.catch(() => undefined);
  });
  channel.tell(HELLO, undefined);
  return new Promise((resolve) => channel.on(STOP, () => resolve(gateway.stop())));
}
