import { RawClient, rawRequest, request, startEcho } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { PROTOCOLS, proxyTo, rawOrigin } from './wire.fixture.js';

describe('refusing', () => {
  it('answers ambiguous framing with 400, closes, and sends nothing upstream', async () => {
    const origin = await rawOrigin(() => {});
    const axon = await proxyTo(origin.url);
    for (const fields of [
      'Content-Length: 5\r\nTransfer-Encoding: chunked',
      'Transfer-Encoding: chunked\r\nContent-Length: 5',
      'Content-Length: 5\r\nContent-Length: 6',
      'Content-Length: +5',
      'Content-Length : 5',
      'Host: b',
    ]) {
      const bytes = `POST / HTTP/1.1\r\nHost: a\r\n${fields}\r\n\r\n0\r\n\r\n`;
      expect(await rawRequest(axon.port, bytes), fields).toMatch(/^HTTP\/1\.1 400 /);
    }
    expect(origin.received).toBe('');
  });

  it('closes a connection whose headers never finish, and serves others', async () => {
    const axon = await proxyTo((await startEcho()).url, '', '[limits]\nheader_timeout = "1s"');
    const slow = (await RawClient.connect(axon.port)).send('GET / HTTP/1.1\r\nHost: a\r\n');
    expect((await request(axon.url)).status).toBe(200);
    expect(await slow.untilClosed()).toMatch(/^HTTP\/1\.1 408 /);
  });

  it('refuses connections past max_connections', async () => {
    const axon = await proxyTo((await startEcho()).url, '', '[limits]\nmax_connections = 1');
    const first = await RawClient.connect(axon.port);
    await first.send('GET / HTTP/1.1\r\nHost: a\r\n\r\n').until('200 OK');
    expect((await request(axon.url)).status).toBe(503);
  });
});

describe.each(PROTOCOLS)('refusing a client on $name', ({ ask, open }) => {
  it('routes and guards every spelling of a path alike', async () => {
    const echo = await startEcho();
    const axon = await proxyTo(echo.url, '[routes."/admin"]\ntype = "respond"\nstatus_code = 403');
    const statusOf = async (path) => (await ask(axon.url + path)).status;
    for (const path of ['/public/../admin', '/%61dmin', '//admin', '/public/%2e%2e/admin']) {
      expect(await statusOf(path), path).toBe(403);
    }
    for (const path of [
      '/public/..%2fadmin',
      '/public/..%5cadmin',
      '/public/..;/admin',
      '/admin%2fx',
    ]) {
      expect(await statusOf(path), path).toBe(400);
    }
    expect((await ask(`${axon.url}/a/b/../c`)).json().url).toBe('/a/c');
    expect(echo.requests).toHaveLength(1);
  });

  it('answers 431 and 413 past the limits, declared or streamed', async () => {
    const echo = await startEcho();
    const limits = '[limits]\nmax_header_size = "8KB"\nmax_body_size = "1KB"';
    const axon = await proxyTo(echo.url, '', limits);
    expect((await ask(axon.url, { headers: { 'x-big': 'x'.repeat(10_000) } })).status).toBe(431);
    const declared = open(axon.url, 'POST', { 'content-length': 5000 });
    expect((await declared.response).status).toBe(413);
    const streamed = open(axon.url, 'POST');
    streamed.upload.write('x'.repeat(5000));
    expect((await streamed.response).status).toBe(413);
    expect(echo.requests).toEqual([]);
  });

  it('answers 503 past max_concurrent_requests', async () => {
    const origin = await rawOrigin(() => {});
    const axon = await proxyTo(origin.url, '', '[limits]\nmax_concurrent_requests = 1');
    open(axon.url).upload.end();
    await expect.poll(() => origin.received).toContain('GET');
    expect((await ask(axon.url)).status).toBe(503);
  });

  it('keeps an encoded line break in a parameter as text', async () => {
    const redirect = '[routes."/go/{to}"]\ntype = "redirect"\ntarget = "/next/{to}"';
    const axon = await proxyTo((await startEcho()).url, redirect);
    const { headers } = await ask(`${axon.url}/go/a%0d%0aSet-Cookie:%20x`);
    expect(headers.location).toBe('/next/a%0d%0aSet-Cookie%3A%20x');
    expect(headers['set-cookie']).toBeUndefined();
  });
});
