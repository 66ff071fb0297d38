import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { freePort, startAxon, startEcho, startOrigin } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { LISTEN, PROTOCOLS, proxyTo, rawOrigin, textOf } from './wire.fixture.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const nobody = async () => `http://127.0.0.1:${await freePort()}`;
const balancing = (urls, more = '') =>
  startAxon(`${LISTEN}[routes."/"]\ntargets = ${JSON.stringify(urls)}\n${more}`);

describe.each(PROTOCOLS)('failing for a client on $name', ({ ask, open }) => {
  it('resends a GET that met a closing idle connection', async () => {
    const origin = await rawOrigin((socket, _, nth) => (nth ? socket.destroy() : socket.write(OK)));
    const axon = await proxyTo(origin.url, 'retry = { attempts = 1 }');
    for (let count = 0; count < 6; count += 1) expect((await ask(axon.url)).status).toBe(200);
    expect(await axon.metric('axon_retries_total')).toBeGreaterThan(0);
  });

  it('gives the next target the whole body of a POST that the first refused', async () => {
    const axon = await balancing([await nobody(), (await startEcho()).url]);
    const body = 'x'.repeat(2e6);
    for (let count = 0; count < 2; count += 1) {
      expect((await ask(axon.url, { method: 'POST', body })).json().body).toHaveLength(2e6);
    }
  });

  it('never resends a POST that an upstream read', async () => {
    const origin = await rawOrigin((socket) => socket.destroy());
    const axon = await balancing([origin.url, `${origin.url}/other`]);
    expect((await ask(axon.url, { method: 'POST', body: 'pay' })).status).toBe(502);
    expect(origin.received.match(/POST /g)).toHaveLength(1);
  });

  it('cuts a response whose upstream dies in mid-body', async () => {
    const origin = await rawOrigin((socket) =>
      socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n'),
    );
    const { upload, response } = open((await proxyTo(origin.url)).url);
    upload.end();
    const text = textOf((await response).body);
    origin.sockets[0].destroy();
    await expect(text).rejects.toThrow(/aborted|NGHTTP2_INTERNAL_ERROR/);
  });

  it.each(['before', 'during'])('lets go when the client leaves %s the response', async (when) => {
    const origin = await rawOrigin((socket) => {
      if (when === 'during') socket.write('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf');
    });
    const axon = await proxyTo(origin.url, 'circuit_breaker = { failure_threshold = 1 }');
    const { upload, response, leave } = open(axon.url);
    upload.end();
    await expect.poll(() => origin.received).toContain('GET');
    if (when === 'during') await response;
    leave();

    await expect.poll(() => origin.sockets[0].destroyed).toBe(true);
    await axon.waitForLog({ status: 499 });
    expect(await axon.metric('axon_active_requests')).toBe(0);
    expect(await axon.metric('axon_circuit_breaker_transitions_total')).toBe(0);
  });

  it('delivers 10 MB from an upstream that closes while the client is paused', async () => {
    const origin = await rawOrigin((socket) => {
      socket.write('HTTP/1.1 200 OK\r\nContent-Length: 10000000\r\nConnection: close\r\n\r\n');
      socket.end(Buffer.alloc(10e6, 'x'));
    });
    const { upload, response } = open((await proxyTo(origin.url)).url);
    upload.end();
    let size = 0;
    for await (const chunk of (await response).body) {
      // A slow reader is the subject here.
      if (size % 1e6 < chunk.length) await pause(20);
      size += chunk.length;
    }
    expect(size).toBe(10e6);
  });

  it('lets an upload trickle past every timeout, and gives a stalled one 408', async () => {
    const timeouts = 'timeouts = { connect = "2s", response = "2s", idle = "2s" }';
    const limits = '[limits]\nidle_timeout = "2s"\nheader_timeout = "2s"';
    const axon = await proxyTo((await startEcho()).url, timeouts, limits);
    const [stalled, trickling] = [open(axon.url, 'POST'), open(axon.url, 'POST')];
    stalled.upload.write('x');
    for (let count = 0; count < 30; count += 1) {
      trickling.upload.write('x');
      await pause(100);
    }
    trickling.upload.end();
    expect(JSON.parse(await textOf((await trickling.response).body)).body).toHaveLength(30);
    expect((await stalled.response).status).toBe(408);
  });

  it('tells refusal, silence and an open breaker apart', async () => {
    const silent = await startOrigin(() => {});
    const axon = await startAxon(`${LISTEN}
      [routes."/refused"]
      target = "${await nobody()}"
      circuit_breaker = { failure_threshold = 1, timeout = "60s" }
      [routes."/silent"]
      target = "${silent.url}"
      timeouts = { response = "100ms" }`);
    expect(await ask(`${axon.url}/refused`)).toMatchObject({ status: 502, text: 'Bad Gateway' });
    expect((await ask(`${axon.url}/silent`)).status).toBe(504);
    const { status, headers } = await ask(`${axon.url}/refused`);
    expect([status, Number(headers['retry-after']) > 0]).toEqual([503, true]);
  });

  it('reaches an IPv4 upstream by the name localhost', async () => {
    const axon = await proxyTo(`http://localhost:${(await startEcho()).port}`);
    for (let count = 0; count < 4; count += 1) expect((await ask(axon.url)).status).toBe(200);
  });

  it('answers 502 for a reply that is not HTTP, and serves on', async () => {
    const replies = ['\x00\x01garbage\r\n\r\n', 'HTTP/1.1 200 OK\r\nContent-Length: x\r\n\r\n', OK];
    const origin = await rawOrigin((socket) => socket.write(replies.shift()));
    const axon = await proxyTo(origin.url);
    for (const status of [502, 502, 200]) expect((await ask(axon.url)).status).toBe(status);
  });

  it('never hands the upstream a cut upload as a whole one', async () => {
    const outcomes = [];
    const origin = await startOrigin((request) => {
      request.once('data', () => outcomes.push('began'));
      void once(request, 'end').then(
        () => outcomes.push('whole'),
        () => outcomes.push('cut'),
      );
    });
    const { upload } = open((await proxyTo(origin.url)).url, 'POST');
    upload.write('half');
    await expect.poll(() => outcomes).toEqual(['began']);
    upload.destroy(new Error('gone'));
    await expect.poll(() => outcomes).toEqual(['began', 'cut']);
  });
});
