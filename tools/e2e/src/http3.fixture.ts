import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { makeCertificate, Program, startAxon, tempDir } from '@axon/testing';
import { expect, onTestFinished } from 'vitest';

export const tlsTable = ({ certPath, keyPath }) =>
  `cert_path = "${certPath}"\nkey_path = "${keyPath}"`;

/** `tls` and `protocols` go into those tables, and `top` before all. */
export function h3Config(certificate, target, { top = '', tls = '', protocols = '', more = '' }) {
  return `${top.includes('listen_addr') ? '' : 'listen_addr = "127.0.0.1:0"'}
    ${top}
    [protocols]
    http3_enabled = true
    ${protocols}
    [tls]
    ${tlsTable(certificate)}
    ${tls}
    [routes."/"]
    target = "${target}"
    ${more}`;
}

export async function startH3(target, parts = {}, options = {}) {
  const certificate = makeCertificate(tempDir());
  const axon = await startAxon(h3Config(certificate, target, parts), options);
  return Object.assign(axon, { certificate });
}

/** Starts Debian's gtlsclient on one request. `reply` waits for it to end. */
export function gtlsclient({ port }, path, ...options) {
  const dir = tempDir();
  const program = new Program('gtlsclient', [
    ...['--no-quic-dump', '--no-http-dump', '--exit-on-all-streams-close', `--download=${dir}`],
    ...[...options, '127.0.0.1', String(port), `https://localhost:${port}${path}`],
  ]);
  onTestFinished(() => {
    program.signal('SIGKILL');
  });
  const reply = async () => {
    const { stderr: log } = await program.exited;
    const lines = [...log.matchAll(/^http: stream 0x0 \[(.+?): (.*)\]$/gm)];
    const fields = Object.fromEntries(lines.map(([, name, value]) => [name, value]));
    const body = readFileSync(join(dir, basename(path)), { flag: 'a+' });
    return { status: Number(fields[':status'] ?? 0), fields, body, text: String(body), log };
  };
  return Object.assign(program, { reply });
}

export const getH3 = (axon, path, ...options) => gtlsclient(axon, path, ...options).reply();

const require = createRequire(import.meta.url);
const EVENT = { headers: 3, data: 4, finished: 5, reset: 6, closed: 7, connected: 11 };

/** The QUIC package's own client, for what gtlsclient cannot send. With `ca` it checks the server. */
export async function quicClient({ port }, ca?: string) {
  const native = require(join(dirname(require.resolve('@currentspace/http3')), '../index.js'));
  const streams = new Map();
  const state = { connected: false, closed: false };
  const trust = ca ? { ca: Buffer.from(ca) } : { rejectUnauthorized: false };
  const client = new native.NativeWorkerClient({ runtimeMode: 'portable', ...trust }, (_, all) => {
    for (const { eventType, streamId, headers, data, fin, meta } of all) {
      if (eventType === EVENT.connected) state.connected = true;
      if (eventType === EVENT.closed) state.closed = true;
      const stream = streams.get(streamId) ?? { heads: [] };
      if (headers) stream.heads.push(Object.fromEntries(headers.map((f) => [f.name, f.value])));
      if (data) stream.text += String(data);
      if (fin || eventType === EVENT.finished) stream.outcome ??= 'complete';
      if (eventType === EVENT.reset) stream.outcome ??= meta.errorCode;
    }
    client.ackEventBatch(all.length);
  });
  onTestFinished(() => client.shutdown());
  client.connect(`127.0.0.1:${port}`, 'localhost');
  await expect.poll(() => state.connected || state.closed).toBe(true);

  const send = (path, { method = 'GET', fields = [], end = true } = {}) => {
    const pseudo = { ':method': method, ':scheme': 'https', ':authority': 'localhost' };
    const head = [...Object.entries(pseudo), [':path', path], ...fields];
    const id = client.sendRequest(
      head.map(([name, value]) => ({ name, value })),
      end,
    );
    const stream = {
      heads: [],
      text: '',
      /** `complete`, or the code of the reset. */
      outcome: undefined,
      write: (text, fin) => client.streamSend(id, Buffer.from(text), fin),
      cancel: () => client.streamClose(id, 0x10c),
      async done() {
        await expect.poll(() => stream.outcome).toBeDefined();
        return stream;
      },
    };
    streams.set(id, stream);
    return stream;
  };
  return Object.assign(state, { send });
}
