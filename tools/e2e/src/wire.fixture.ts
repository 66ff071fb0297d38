import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { createServer } from 'node:net';
import { listen, request, requestH2, startAxon } from '@axon/testing';
import { onTestFinished } from 'vitest';

export const LISTEN = 'listen_addr = "127.0.0.1:0"\n';

/** A gateway with one route, `/`. `route` and `top` are further TOML lines. */
export function proxyTo(url, route = '', top = '') {
  return startAxon(`${LISTEN}${top}\n[routes."/"]\ntarget = "${url}"\n${route}`);
}

/** An upstream that calls `onRequest(socket, head, nth)` as each request head arrives. */
export async function rawOrigin(onRequest) {
  const state = { received: '', sockets: [] };
  const server = createServer({ noDelay: true }, (socket) => {
    let pending = '';
    let nth = 0;
    state.sockets.push(socket);
    socket.on('data', (chunk) => {
      const text = chunk.toString('latin1');
      if (state.received.length < 1e6) state.received += text;
      pending = pending.slice(-1e5) + text;
      const head = /[A-Z]+ \S+ HTTP\/1\.1\r\n.*?\r\n\r\n/s.exec(pending);
      if (!head) return;
      pending = pending.slice(head.index + head[0].length);
      onRequest(socket, head[0], nth++);
    });
  });
  const { port } = await listen(server);
  return Object.assign(state, { url: `http://127.0.0.1:${port}` });
}

export const replying = (bytes) => rawOrigin((socket) => socket.write(bytes, 'latin1'));

export function h2Session(url, options) {
  // The default allows 10 MB of queued data, and uploads here are larger.
  const session = http2.connect(url, { maxSessionMemory: 200, ...options }).on('error', () => {});
  onTestFinished(() => session.destroy());
  return session;
}

/** Starts a request. `response` gives its status, and a stream that fails if the body is cut. */
function openHttp1(url, method = 'GET', headers = {}) {
  const upload = http.request(url, { method, headers, agent: false }).on('error', () => {});
  onTestFinished(() => void upload.destroy());
  const response = once(upload, 'response').then(([body]) => ({ status: body.statusCode, body }));
  response.catch(() => {});
  upload.flushHeaders();
  return { upload, response, leave: () => upload.destroy() };
}

function openHttp2(url, method = 'GET', headers = {}) {
  const { origin, pathname } = new URL(url);
  const fields = { ':method': method, ':path': pathname, ...headers };
  const upload = h2Session(origin)
    .request(fields)
    .on('error', () => {});
  const response = once(upload, 'response').then(([head]) => ({
    status: head[':status'],
    body: upload,
  }));
  response.catch(() => {});
  return { upload, response, leave: () => upload.close(http2.constants.NGHTTP2_CANCEL) };
}

export const PROTOCOLS = [
  { name: 'HTTP/1.1', ask: request, open: openHttp1 },
  { name: 'HTTP/2', ask: requestH2, open: openHttp2 },
];

export async function textOf(stream) {
  return Buffer.concat(await stream.toArray()).toString();
}
