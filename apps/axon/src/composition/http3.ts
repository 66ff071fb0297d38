import type { BasePorts, ExchangeHandler, GatewayConfig, PendingChange } from '@axon/core';
import type { Http3, Http3Ports } from '@axon/http3';
import type { Listeners } from '@axon/listener';

type Parts = BasePorts & Omit<Http3Ports, 'portOf'>;

/** Gives the warnings about a config's HTTP/3, or throws when its package is missing. */
export async function checkHttp3(config: GatewayConfig): Promise<readonly string[]> {
  if (!config.protocols.http3) return [];
  const { chooseListeners, loadPeer } = await import('@axon/http3');
  loadPeer();
  return chooseListeners(config).warnings;
}

/**
 * The TCP listeners and their QUIC side as one service, so that both stop at the same moment.
 * HTTP/3 is imported by the first config that enables it.
 */
export function withHttp3(
  parts: Parts,
  createTcp: (handler: ExchangeHandler) => Listeners,
): Listeners {
  const { handler } = parts;
  let quic: Http3 | undefined;
  let advertiser: Http3 | undefined;
  const tcp = createTcp((exchange) => {
    handler(advertiser ? advertiser.advertise(exchange) : exchange);
  });
  const portOf = (id: string) => tcp.preparedPort(id);

  async function prepare(config: GatewayConfig): Promise<PendingChange> {
    const enabled = config.protocols.http3 !== undefined;
    if (enabled) quic ??= (await import('@axon/http3')).createHttp3({ ...parts, portOf });
    const tcpChange = await tcp.prepare(config);
    const quicChange = await quic?.prepare(config).catch(async (error: unknown) => {
      await tcpChange.rollback();
      throw error;
    });
    return {
      commit() {
        advertiser = enabled ? quic : undefined;
        quicChange?.commit();
        tcpChange.commit();
      },
      async rollback() {
        await quicChange?.rollback();
        await tcpChange.rollback();
      },
    };
  }

  return {
    prepare,
    addresses: () => tcp.addresses(),
    preparedPort: portOf,
    beginStop: () => tcp.beginStop?.(),
    async stop(withinMs) {
      await Promise.all([tcp.stop(withinMs), quic?.stop(withinMs)]);
    },
  };
}
