import { once } from 'node:events';
import { freePort, makeCertificate, startAxon, tempDir } from '@axon/testing';
import * as grpc from '@grpc/grpc-js';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LISTEN, proxyTo } from './wire.fixture.js';

const method = (name, requestStream, responseStream) => ({
  ...{ path: `/demo.Demo/${name}`, requestStream, responseStream },
  ...{ requestSerialize: Buffer.from, requestDeserialize: String },
  ...{ responseSerialize: Buffer.from, responseDeserialize: String },
});

const SERVICE = {
  unary: method('Unary', false, false),
  collect: method('Collect', true, false),
  count: method('Count', false, true),
  chat: method('Chat', true, true),
};

async function startService(name, credentials = grpc.ServerCredentials.createInsecure()) {
  const server = new grpc.Server();
  const waiting = [];
  server.addService(SERVICE, {
    unary(call, done) {
      const trailers = grpc.Metadata.fromHttp2Headers({ 'x-cost': '3' });
      if (call.request === 'wait') waiting.push(call);
      else if (call.request === 'fail') done({ code: grpc.status.NOT_FOUND, details: 'no café' });
      else done(null, `${name}:${call.request}`, trailers);
    },
    collect: async (call, done) => done(null, (await call.toArray()).join('+')),
    count(call) {
      for (const number of ['1', '2', '3']) call.write(number);
      call.end();
    },
    chat: (call) => call.on('data', (text) => call.write(`re:${text}`)).on('end', () => call.end()),
  });
  const port = await new Promise((resolve, reject) =>
    server.bindAsync('127.0.0.1:0', credentials, (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  onTestFinished(() => server.forceShutdown());
  return { port, url: `grpc://127.0.0.1:${port}`, waiting, server };
}

function clientOf(axon, credentials = grpc.credentials.createInsecure(), host = '127.0.0.1') {
  const Client = grpc.makeGenericClientConstructor(SERVICE, 'Demo');
  const client = new Client(`${host}:${axon.port}`, credentials);
  onTestFinished(() => client.close());
  const unary = (text, options = {}) =>
    new Promise((resolve) =>
      client.unary(text, options, (error, reply) => resolve(error ?? reply)),
    );
  return { client, unary };
}

describe('gRPC', () => {
  it('carries all four kinds of call, with trailers and statuses', async () => {
    const { client, unary } = clientOf(await proxyTo((await startService('a')).url));
    expect(await unary('x'.repeat(1e6))).toHaveLength(1e6 + 2);
    expect(await unary('fail')).toMatchObject({ code: grpc.status.NOT_FOUND, details: 'no café' });
    const [status] = await once(
      client.unary('hi', () => {}),
      'status',
    );
    expect(status.metadata.get('x-cost')).toEqual(['3']);

    expect(await client.count('go').toArray()).toEqual(['1', '2', '3']);
    const collected = new Promise((resolve) => {
      const call = client.collect((_, reply) => resolve(reply));
      call.write('a');
      call.end('b');
    });
    expect(await collected).toBe('a+b');

    const chat = client.chat();
    for (const text of ['one', 'two']) {
      chat.write(text);
      expect(await once(chat, 'data')).toEqual([`re:${text}`]);
    }
    expect((await once(chat.end(), 'status'))[0].code).toBe(grpc.status.OK);
  });

  it('passes on deadlines and cancellation', async () => {
    const service = await startService('a');
    const { client, unary } = clientOf(await proxyTo(service.url));
    const call = client.unary('wait', { deadline: Date.now() + 3_600_000 }, () => {});
    await expect.poll(() => service.waiting).toHaveLength(1);
    expect(service.waiting[0].getDeadline()).toBeLessThan(Date.now() + 3_700_000);
    call.cancel();
    await expect.poll(() => service.waiting[0].cancelled).toBe(true);
    const late = await unary('wait', { deadline: Date.now() + 200 });
    expect(late.code).toBe(grpc.status.DEADLINE_EXCEEDED);
  });

  it('balances each call, over TLS on both sides, to h2c and TLS upstreams', async () => {
    const { cert, key, certPath, keyPath } = makeCertificate(tempDir());
    const pair = { cert_chain: Buffer.from(cert), private_key: Buffer.from(key) };
    const secure = await startService('tls', grpc.ServerCredentials.createSsl(null, [pair]));
    const axon = await startAxon(`${LISTEN}
      tls = { cert_path = "${certPath}", key_path = "${keyPath}" }
      [routes."/demo.Demo"]
      targets = ["${(await startService('plain')).url}", "grpcs://127.0.0.1:${secure.port}"]
      tls = { ca_path = "${certPath}" }`);
    const { unary } = clientOf(axon, grpc.credentials.createSsl(pair.cert_chain), 'localhost');
    expect([await unary('1'), await unary('2')]).toEqual(['plain:1', 'tls:2']);
  });

  it("reports Axon's own errors as a status", async () => {
    const axon = await startAxon(`${LISTEN}
      [routes."/demo.Demo/Unary"]
      target = "grpc://127.0.0.1:${await freePort()}"
      rate_limit = { requests = 1, period = "1h" }`);
    const { client, unary } = clientOf(axon);
    expect(await unary('')).toMatchObject({
      code: grpc.status.UNAVAILABLE,
      details: 'Bad Gateway',
    });
    expect((await unary('')).code).toBe(grpc.status.RESOURCE_EXHAUSTED);
    await expect(client.count('go').toArray()).rejects.toThrow('UNIMPLEMENTED');
  });

  it('never ends a stream with OK when its upstream dies', async () => {
    const service = await startService('a');
    const chat = clientOf(await proxyTo(service.url)).client.chat();
    chat.write('one');
    await once(chat, 'data');
    service.server.forceShutdown();
    expect((await once(chat, 'error'))[0].code).toBe(grpc.status.UNAVAILABLE);
  });
});
