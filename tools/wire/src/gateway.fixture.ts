import { once } from 'node:events';
import { connect as connectH2 } from 'node:http2';
import { onTestFinished, vi } from 'vitest';
import type { Clock, Exchange, Fields, GatewayConfig, ListenerConfig } from '@axon/core';
import { FakeLogger, FakeMeter, gatewayConfig } from '@axon/core/testing';
import { http1 } from '@axon/http1';
import { http2 } from '@axon/http2';
import { RawClient } from '@axon/testing';
import { tls } from '@axon/tls';
import { createListeners } from '@axon/listener';

const realClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  setTimer(delayMs, onTime) {
    const timer = setTimeout(onTime, delayMs).unref();
    return { cancel: () => clearTimeout(timer) };
  },
};

export const GET = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n';
export const GET_AND_CLOSE = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n';

export function listenerAt(port = 0, overrides: Partial<ListenerConfig> = {}, host = '127.0.0.1') {
  const address = { kind: 'tcp', host, port } as const;
  return { id: 'main', address, redirectToHttps: false, proxyProtocol: false, ...overrides };
}

export function reply({ response }: Exchange, text = 'ok', status = 200, headers: Fields = []) {
  response.head(status, headers);
  response.end(Buffer.from(text, 'latin1'));
}

export function readBody({ body }: Exchange) {
  return new Promise<{ text: string; trailers?: Fields; error?: string }>((resolve) => {
    let text = '';
    if (!body) return resolve({ text });
    body.read({
      data: (chunk) => Boolean((text += chunk.toString('latin1'))),
      end: (trailers) => resolve({ text, trailers }),
      error: ({ code }) => resolve({ text, error: code }),
    });
  });
}

export const echo = (exchange: Exchange) =>
  void readBody(exchange).then(({ text, error }) =>
    reply(exchange, error ?? `${exchange.target}=${text}`, error ? 400 : 200),
  );

/** Leaves the answer to the test, which gets the exchange from `next`. */
export const hold = () => undefined;

type Settings = Partial<Omit<GatewayConfig, 'limits' | 'protocols'>> & {
  limits?: Partial<GatewayConfig['limits']>;
  protocols?: Partial<GatewayConfig['protocols']>;
};

export function configOf({ limits, protocols, ...rest }: Settings = {}) {
  const base = gatewayConfig({ listeners: [listenerAt()], ...rest });
  return {
    ...base,
    limits: { ...base.limits, ...limits },
    protocols: { ...base.protocols, ...protocols },
  };
}

/** Real listeners and engines in front of `answer`, until the running test ends. */
export async function serve(
  answer: (exchange: Exchange) => void = reply,
  settings: Settings = {},
  clock = realClock,
) {
  const exchanges: Exchange[] = [];
  const closes: boolean[] = [];
  const logger = new FakeLogger();
  const meter = new FakeMeter();
  const handler = (exchange: Exchange) => {
    exchanges.push(exchange);
    exchange.onClose((delivered) => closes.push(delivered));
    answer(exchange);
  };
  const listeners = createListeners({ handler, http1, http2, tls, clock, logger, meter });
  const reload = async (next: Settings) => (await listeners.prepare(configOf(next))).commit();
  await reload(settings);
  onTestFinished(() => {
    const stopped = listeners.stop(0);
    if ('advance' in clock) (clock.advance as (ms: number) => void)(1);
    return stopped;
  });
  const url = listeners.addresses()[0].url;
  const port = Number(url.split(':').at(-1));
  let taken = 0;
  return {
    ...{ listeners, exchanges, closes, logger, reload, url, port },
    connections: () => meter.value('axon_active_connections'),
    send: async (bytes: string) => (await RawClient.connect(port)).send(bytes),
    async next() {
      await vi.waitUntil(() => exchanges.length > taken, { timeout: 20_000, interval: 2 });
      return exchanges[taken++];
    },
    async session(options = {}) {
      const session = connectH2(url, options).on('error', () => undefined);
      onTestFinished(() => session.destroy());
      await once(session, 'remoteSettings');
      return session;
    },
  };
}
