import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { FakeClock, FakeLogger } from '@axon/core/testing';
import { listen } from '@axon/testing';
import { onTestFinished, vi } from 'vitest';
import { createOriginConnector } from './index.js';

export const MB = 1024 * 1024;
export const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';

export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

/** Resolves once a growing number has stopped growing. */
export async function plateau(measure) {
  let last = -1;
  const isStill = () => last === (last = measure()) && last > 0;
  await vi.waitUntil(isStill, { timeout: 30_000, interval: 150 });
  return last;
}

/** A handler that keeps what it hears, and throws when the port's promises are broken. */
class Recorder {
  events = [];
  interim = [];
  chunks = [];
  size = 0;
  pausing = false;
  paused = false;
  done = new Promise((resolve) => (this.resolve = resolve));

  get text() {
    return Buffer.concat(this.chunks).toString('latin1');
  }

  note(event) {
    const broken =
      (!this.call && 'before send returned') ||
      (this.over && 'after the last word') ||
      (this.paused && event === 'data' && 'while paused');
    // Thrown from outside the adapter, which would otherwise catch it.
    if (broken) setImmediate(() => assertNever(`${event} ${broken}`));
    if (event !== 'data' || this.events.at(-1) !== 'data') this.events.push(event);
    this.on?.(event);
  }

  last(event, result) {
    Object.assign(this, result).note(event);
    this.over = true;
    this.resolve(this);
  }

  connected() {
    this.note('connected');
  }

  informational(status, headers) {
    this.interim.push([status, headers]);
    this.note('informational');
  }

  head(status, headers, reason) {
    Object.assign(this, { status, headers, reason }).note('head');
  }

  data(chunk) {
    this.note(chunk.length > 0 ? 'data' : 'empty');
    this.chunks.push(chunk);
    this.size += chunk.length;
    this.paused = this.pausing;
    return !this.paused;
  }

  end(trailers) {
    this.last('end', { trailers });
  }

  upgraded(headers, channel) {
    this.last('upgraded', { headers, channel });
  }

  error(failure) {
    this.last('error', { failure, code: failure.code });
  }

  resume() {
    this.paused = false;
    this.call.resume();
  }

  cancel() {
    this.call.cancel();
    this.over = true;
  }

  /** Takes the rest of the response one chunk for each turn of the event loop. */
  async trickle() {
    while (!this.over) await new Promise(setImmediate).then(() => this.resume());
    return this;
  }
}

function assertNever(message) {
  throw new Error(message);
}

export function openClient(port, options = {}) {
  const { host = '127.0.0.1', path, secure = false, http2 = false, tls, resolve } = options;
  const clock = new FakeClock();
  const logger = new FakeLogger();
  const address = path ? { kind: 'unix', path } : { kind: 'tcp', host, port };
  const client = createOriginConnector({ clock, logger, resolve }).open({
    origin: { address, secure, http2, authority: path ? 'localhost' : `${host}:${port}` },
    tls: { insecure: false, ...tls },
    connectTimeoutMs: 5000,
    maxHeaderSize: 65_536,
  });
  onTestFinished(() => client.close());
  const start = (request = {}, behaviour = {}) => {
    const recorder = Object.assign(new Recorder(), behaviour);
    const defaults = { method: 'GET', target: '/', authority: 'app.test', headers: [] };
    recorder.call = client.send({ ...defaults, ...request }, recorder);
    return recorder;
  };
  return { client, clock, logger, start, fetch: (request) => start(request).done };
}

/** A request body that obeys back-pressure. With `open`, the test ends it through `reader`. */
export function bodyOf(chunks, { length, trailers, open = false } = {}) {
  const queue = chunks.map((chunk) => (Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk)));
  let ended = false;
  const body = {
    length,
    taken: 0,
    read(reader) {
      body.reader = reader;
      body.resume();
    },
    resume() {
      while (queue.length > 0) {
        body.taken += queue[0].length;
        if (!body.reader.data(queue.shift())) return;
      }
      if (open || ended) return;
      ended = true;
      body.reader.end(trailers);
    },
  };
  return body;
}

export const largeBody = (megabytes) =>
  bodyOf(Array(megabytes * 16).fill(Buffer.alloc(MB / 16, 'x')), { length: megabytes * MB });

/** Calls `onHead(socket, count)` for each request head, and keeps every byte. */
export async function rawServer(onHead) {
  const seen = { received: '', sockets: [], closed: 0, heads: 0 };
  const server = createServer({ noDelay: true }, (socket) => {
    seen.sockets.push(socket);
    socket.on('close', () => (seen.closed += 1));
    socket.on('data', (chunk) => {
      const text = chunk.toString('latin1');
      seen.received += text;
      if (text.includes(' HTTP/1.1\r\n')) onHead(socket, (seen.heads += 1));
    });
  });
  return Object.assign(seen, await listen(server));
}

export const replying = (bytes) => rawServer((socket) => socket.write(bytes, 'latin1'));
export const closingAfter = (bytes) => rawServer((socket) => socket.end(bytes, 'latin1'));
export const httpServer = (listener) => listen(createHttpServer(listener));

/** Counts a server's connections. */
export function watch(server) {
  const seen = { opened: 0, closed: 0, sockets: [] };
  server.on('connection', (socket) => {
    seen.opened += 1;
    seen.sockets.push(socket);
    socket.on('close', () => (seen.closed += 1));
  });
  return seen;
}
