import { createServer } from 'node:http2';
import { getField } from '@axon/core';
import { FakeExchange, FakeLogger, targetConfig } from '@axon/core/testing';
import { listen, startCollector, startOrigin } from '@axon/testing';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createTracing } from './index.js';

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const PARENT = 'b7ad6b7169203331';
const traceparent = `00-${TRACE}-${PARENT}-01`;
const OK = { status: 200, failure: undefined };

beforeEach(() => {
  vi.stubEnv('OTEL_EXPORTER_OTLP_PROTOCOL', 'http/json');
});
afterEach(() => {
  vi.unstubAllEnvs();
});

function start(config) {
  const logger = new FakeLogger();
  return { logger, tracing: createTracing(config, { logger, version: '1.2.3' }) };
}

/** Begins a request and makes its attempts. */
function begin(tracing, request = {}, attempts = [OK]) {
  const exchange = new FakeExchange({ target: '/api/users?token=secret', ...request });
  const span = tracing.startRequest(exchange);
  const sent = [...exchange.headers];
  const target = targetConfig('http://app.test:8080');
  attempts.forEach((outcome, resendCount) => {
    const attempt = { method: exchange.method, target, path: '/users', resendCount };
    span.startAttempt(attempt, sent).end(outcome);
  });
  const known = { route: '/api', host: 'example.com', path: '/api/users', client: '192.0.2.9' };
  const end = (outcome = OK) => span.end({ ...known, requestId: 'id-1', ...outcome });
  return { traceId: span.traceId, sent, end };
}

async function traceOne({ config = {}, env = {}, request = {}, attempts = [OK], outcome = OK }) {
  const collector = await startCollector();
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const { tracing, logger } = start({ endpoint: collector.url, ...config });
  const begun = begin(tracing, request, attempts);
  begun.end(outcome);
  await tracing.shutdown(30_000);
  const server = collector.spans.find(({ kind }) => kind === 2);
  const clients = collector.spans.filter(({ kind }) => kind === 3);
  return { ...begun, ...collector, logger, server, clients };
}

describe('spans', () => {
  it('describes the request and its attempt, without the query', async () => {
    const headers = { host: 'example.com:3000', 'user-agent': 'curl/8' };
    const { server, clients, posts, traceId, logger } = await traceOne({ request: { headers } });
    expect(server).toMatchObject({ name: 'GET /api', traceId, status: { code: 0 } });
    expect(server.resource).toMatchObject({ 'service.name': 'axon', 'service.version': '1.2.3' });
    expect(server.attributes).toEqual({
      'http.request.method': 'GET',
      'http.response.status_code': 200,
      'http.route': '/api',
      'url.scheme': 'http',
      'url.path': '/api/users',
      'server.address': 'example.com',
      'server.port': 3000,
      'client.address': '192.0.2.9',
      'network.peer.address': '192.0.2.1',
      'network.peer.port': 50000,
      'network.protocol.version': '1.1',
      'user_agent.original': 'curl/8',
      'axon.request_id': 'id-1',
    });
    expect(clients).toMatchObject([{ name: 'GET', traceId, parentSpanId: server.spanId }]);
    expect(clients[0].attributes).toEqual({
      'http.request.method': 'GET',
      'http.response.status_code': 200,
      'url.full': 'http://app.test:8080/users',
      'server.address': 'app.test',
      'server.port': 8080,
    });
    expect(posts.map(({ url }) => url)).toEqual(['/v1/traces']);
    expect(logger.lines).toEqual([]);
  });

  it.each([
    [404, undefined, undefined, '404'],
    [503, undefined, '503', '503'],
    [200, 'upstream_closed', 'upstream_closed', 'upstream_closed'],
    [undefined, 'client_closed', undefined, undefined],
  ])('marks status %s with failure %s', async (status, failure, serverError, clientError) => {
    const outcome = { status, failure };
    const { server, clients } = await traceOne({ attempts: [outcome], outcome });
    const marks = (span) => [span.attributes['error.type'], span.status.code];
    expect(marks(server)).toEqual([serverError, serverError ? 2 : 0]);
    expect(marks(clients[0])).toEqual([clientError, clientError ? 2 : 0]);
  });

  it('gives a retry its own span, and sends only that context', async () => {
    const attempts = [{ status: undefined, failure: 'upstream_connect_failed' }, OK];
    const { clients, sent, traceId } = await traceOne({ attempts });
    const counts = clients.map(({ attributes }) => attributes['http.request.resend_count']);
    expect(counts).toEqual([undefined, 1]);
    expect(sent.slice(2)).toEqual(['traceparent', `00-${traceId}-${clients[1].spanId}-01`]);
  });

  it('keeps unknown methods out of names, and bounds values', async () => {
    const request = { method: 'PURGE', headers: { 'user-agent': 'x'.repeat(9000) } };
    const { server } = await traceOne({ request, outcome: { ...OK, route: undefined } });
    expect(server.name).toBe('HTTP');
    expect(server.attributes).toMatchObject({
      'http.request.method': '_OTHER',
      'http.request.method_original': 'PURGE',
      'user_agent.original': 'x'.repeat(2048),
    });
  });
});

describe('propagation', () => {
  it('continues a trace, and passes on its state and baggage', async () => {
    const headers = ['TraceParent', traceparent, 'tracestate', 'a=1', 'tracestate', 'b=2'];
    const request = { headers: [...headers, 'baggage', 'k=v'] };
    const { server, clients, sent } = await traceOne({ request });
    expect(server).toMatchObject({ traceId: TRACE, parentSpanId: PARENT });
    const next = `00-${TRACE}-${clients[0].spanId}-01`;
    expect(sent).toEqual(['baggage', 'k=v', 'traceparent', next, 'tracestate', 'a=1,b=2']);
  });

  it.each([
    ['malformed', ['traceparent', 'nonsense']],
    ['all zeros', ['traceparent', `00-${'0'.repeat(32)}-${PARENT}-01`]],
    ['repeated', ['traceparent', traceparent, 'traceparent', traceparent]],
  ])('starts afresh when the traceparent is %s', async (_, headers) => {
    const request = { headers: [...headers, 'tracestate', 'a=1'] };
    const { server, sent } = await traceOne({ request });
    expect(server.parentSpanId).toBeUndefined();
    expect(getField(sent, 'tracestate')).toBeUndefined();
  });

  it('speaks B3 when asked to', async () => {
    const request = { headers: { b3: `${TRACE}-${PARENT}-1` } };
    const { sent, clients } = await traceOne({ request, env: { OTEL_PROPAGATORS: 'b3' } });
    expect(sent.slice(2)).toEqual(['b3', `${TRACE}-${clients[0].spanId}-1`]);
  });
});

describe('settings', () => {
  const off = { OTEL_TRACES_SAMPLER: 'always_off' };

  it.each([
    [{ config: { sampleRatio: 0 } }, 0, '00'],
    [{ config: { sampleRatio: 0 }, request: { headers: { traceparent } } }, 2, '01'],
    [{ env: off }, 0, '00'],
    [{ env: off, config: { sampleRatio: 1 } }, 2, '01'],
    [{ env: { OTEL_TRACES_EXPORTER: 'none' } }, 0, '01'],
  ])('samples under %j', async (options, exported, flags) => {
    const { spans, sent, traceId } = await traceOne(options);
    expect(spans).toHaveLength(exported);
    expect(getField(sent, 'traceparent')).toMatch(new RegExp(`^00-${traceId}-\\w{16}-${flags}$`));
  });

  it('takes the service, resource and headers from the environment', async () => {
    const env = {
      OTEL_SERVICE_NAME: 'edge',
      OTEL_RESOURCE_ATTRIBUTES: 'team=web',
      OTEL_EXPORTER_OTLP_HEADERS: 'x-key=abc',
    };
    const { server, posts } = await traceOne({ env });
    expect(server.resource).toMatchObject({ 'service.name': 'edge', team: 'web' });
    expect(posts[0].headers['x-key']).toBe('abc');
  });

  it("posts protobuf, and traces only, to the environment's endpoint", async () => {
    const { url, posts } = await startCollector();
    vi.stubEnv('OTEL_EXPORTER_OTLP_PROTOCOL', undefined);
    vi.stubEnv('OTEL_EXPORTER_OTLP_ENDPOINT', url);
    const { tracing } = start({});
    begin(tracing, { headers: { traceparent } }).end();
    await tracing.shutdown(30_000);
    const headers = { 'content-type': 'application/x-protobuf' };
    expect(posts).toMatchObject([{ url: '/v1/traces', headers }]);
    expect(posts[0].body.toString('hex')).toContain(TRACE);
  });

  it('exports over gRPC', async () => {
    const paths = [];
    const server = createServer((request, response) => {
      paths.push(request.url);
      response.setHeader('content-type', 'application/grpc');
      response.addTrailers({ 'grpc-status': '0' });
      request.resume().on('end', () => response.end(Buffer.alloc(5)));
    });
    const config = { endpoint: `http://127.0.0.1:${(await listen(server)).port}` };
    const { logger } = await traceOne({ config, env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' } });
    expect(paths).toEqual(['/opentelemetry.proto.collector.trace.v1.TraceService/Export']);
    expect(logger.lines).toEqual([]);
  });

  it.each(['/otlp', '/otlp/', '/otlp/v1/traces'])('completes the path %s', async (path) => {
    const { url, posts } = await startCollector();
    await traceOne({ config: { endpoint: url + path } });
    expect(posts).toMatchObject([{ url: '/otlp/v1/traces' }]);
  });

  it.each(['OTEL_PROPAGATORS', 'OTEL_TRACES_EXPORTER', 'OTEL_EXPORTER_OTLP_PROTOCOL'])(
    'refuses an unsupported %s',
    async (name) => {
      await expect(traceOne({ env: { [name]: 'pigeon' } })).rejects.toThrow(name);
    },
  );

  it('keeps two instances apart', async () => {
    const collectors = [await startCollector(), await startCollector()];
    const first = start({ endpoint: collectors[0].url });
    const early = begin(first.tracing);
    const second = start({ endpoint: collectors[1].url });
    early.end();
    await first.tracing.shutdown(30_000);
    const late = begin(second.tracing);
    late.end();
    await second.tracing.shutdown(30_000);
    expect(collectors.map(({ spans }) => spans.map(({ traceId }) => traceId))).toEqual([
      [early.traceId, early.traceId],
      [late.traceId, late.traceId],
    ]);
    expect([...first.logger.lines, ...second.logger.lines]).toEqual([]);
  });
});

describe('a failing collector', () => {
  const warning = { level: 'warn', message: 'spans could not be exported' };

  it('is one warning for many batches', async () => {
    const dead = await startOrigin(() => undefined);
    await dead.stop();
    const env = { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1', OTEL_EXPORTER_OTLP_TIMEOUT: '700' };
    const { logger } = await traceOne({ env, config: { endpoint: dead.url }, attempts: [OK, OK] });
    expect(logger.lines).toMatchObject([warning]);
  });

  it('cannot hold up the shutdown', async () => {
    const silent = await startOrigin(() => undefined);
    const { tracing, logger } = start({ endpoint: silent.url });
    begin(tracing).end();
    await tracing.shutdown(50);
    expect(logger.lines).toMatchObject([{ ...warning, cause: expect.stringContaining('50 ms') }]);
  });
});
