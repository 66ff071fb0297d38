import { RawClient, rawRequest, requestH2, startEcho } from '@axon/testing';
import { expect, it } from 'vitest';
import { proxyTo } from './wire.fixture.js';

it('counts each refusal once, by its cause', async () => {
  const limits = 'limits = { max_header_size = 1024, header_timeout = "2s" }';
  const axon = await proxyTo((await startEcho()).url, '', limits);
  const long = 'x'.repeat(2000);
  const heads = [
    'GET / HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n',
    'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
    `GET / HTTP/1.1\r\nHost: a\r\nX: ${long}\r\n\r\n`,
    'CONNECT a:1 HTTP/1.1\r\nHost: a\r\n\r\n',
    'GET / HTTP/1.1\r\n',
    '',
  ];
  await Promise.all(heads.map((head) => rawRequest(axon.port, head)));
  expect((await requestH2(axon.url, { headers: { x: long } })).status).toBe(431);
  const expected = { malformed: 2, headers_too_large: 2, unsupported: 1, header_timeout: 2 };
  for (const [reason, count] of Object.entries(expected)) {
    expect(await axon.metric('axon_listener_refusals_total', { reason }), reason).toBe(count);
  }
});

it('counts a connection past max_connections', async () => {
  const axon = await proxyTo((await startEcho()).url, '', 'limits = { max_connections = 1 }');
  const first = await RawClient.connect(axon.port);
  expect(await rawRequest(axon.port, '')).toMatch(/^HTTP\/1.1 503/);
  first.send('GET /metrics HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
  expect(await first.untilClosed()).toMatch(/refusals_total\{.*reason="max_connections"\} 1\n/);
});

it('refuses a method that only an upstream would read as a guarded one', async () => {
  const origin = await startEcho();
  const guard = '[routes."/admin"]\ntype = "respond"\nstatus_code = 403\nmethods = ["DELETE"]';
  const axon = await proxyTo(origin.url, guard);
  const statusOf = async (method) => (await requestH2(`${axon.url}/admin`, { method })).status;
  expect(await Promise.all(['DELETE', 'delete', 'Delete'].map(statusOf))).toEqual([403, 400, 400]);
  expect(await axon.metric('axon_request_failures_total', { code: 'bad_request' })).toBe(2);
});
