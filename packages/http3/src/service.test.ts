import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { FakeMeter } from '@axon/core/testing';
import { describeWith, freePort, makeCertificate, runProgram, tempDir } from '@axon/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createHttp3 } from './service.js';

const clock = {
  now: () => performance.now(),
  setTimer(delayMs, onTime) {
    const timer = setTimeout(onTime, delayMs);
    return { cancel: () => clearTimeout(timer) };
  },
};

async function start({ current = [], listener = {}, ...options }) {
  const port = await freePort();
  const store = { current, notify: undefined };
  const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const service = createHttp3({
    clock,
    logger,
    meter: new FakeMeter(),
    portOf: () => port,
    handler({ response }) {
      response.head(204, []);
      response.end();
    },
    certificates: {
      current: () => store.current,
      subscribe: (onChange) => ((store.notify = onChange), () => undefined),
    },
    ...options,
  });
  onTestFinished(() => service.stop(0));
  const address = { kind: 'tcp', host: '127.0.0.1', port: 0 };
  const change = await service.prepare({
    listeners: [{ id: 'a', address, tls: { certificates: [] }, ...listener }],
    protocols: { http3: { maxData: 1e6, maxStreams: 10, idleTimeoutMs: 30_000, unapplied: [] } },
    limits: { maxConnections: 0, maxHeaderSize: 0, headerTimeoutMs: 0, sendTimeoutMs: 0 },
    shutdownTimeoutMs: 5000,
  });
  const altSvc = () => {
    const head = [];
    const exchange = { connection: { listenerId: 'a' }, response: { head: () => undefined } };
    service.advertise(exchange).response.head(200, head);
    return head[1];
  };
  return { port, store, logger, change, altSvc };
}

async function isFree(port) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  return once(socket, 'listening')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.close());
}

async function answers(port) {
  const args = ['--exit-on-all-streams-close', '127.0.0.1', String(port), 'https://localhost/'];
  return (await runProgram('gtlsclient', args)).stderr.includes('[:status: 204]');
}

describeWith(['gtlsclient', 'openssl'], 'the HTTP/3 service', () => {
  it('starts with the first issued certificate, and takes each usable renewal', async () => {
    const { port, store, logger, change, altSvc } = await start({});
    change.commit();
    expect([await isFree(port), altSvc()]).toEqual([true, undefined]);
    for (const binds of [1, 2]) {
      store.current = [makeCertificate(tempDir())];
      store.notify();
      await expect.poll(() => logger.info.mock.calls).toHaveLength(binds);
      expect([await answers(port), altSvc()]).toEqual([true, `h3=":${port}"; ma=86400`]);
    }
    store.current = [{ cert: 'damaged', key: 'damaged' }];
    store.notify();
    await expect.poll(() => logger.error.mock.calls).toHaveLength(1);
    expect(await answers(port)).toBe(true);
  });

  it('frees the port when a change is rolled back', async () => {
    const { port, change } = await start({ current: [makeCertificate(tempDir())] });
    expect(await isFree(port)).toBe(false);
    await change.rollback();
    expect(await isFree(port)).toBe(true);
  });

  it('leaves the port to another worker when it only advertises', async () => {
    const current = [makeCertificate(tempDir())];
    const { port, change, altSvc } = await start({ current, advertiseOnly: true });
    change.commit();
    expect([await isFree(port), altSvc()]).toEqual([true, `h3=":${port}"; ma=86400`]);
  });

  it('keeps off a listener that takes the PROXY protocol', async () => {
    const current = [makeCertificate(tempDir())];
    const listener = { proxyProtocol: true };
    const { port, change, logger, altSvc } = await start({ current, listener });
    change.commit();
    expect([await isFree(port), altSvc()]).toEqual([true, undefined]);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('PROXY header'));
  });
});
