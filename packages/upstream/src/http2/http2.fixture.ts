import { createServer } from 'node:http2';
import { listen } from '@axon/testing';
import { openClient, watch } from '../origin.fixture.js';

/** An h2c server and a client of it. `onStream` gets the stream, its fields and its number. */
export async function http2Pair(onStream, options = {}) {
  const server = createServer(options);
  const streams = [];
  server.on('stream', (stream, headers, _flags, raw) => {
    streams.push(Object.assign(stream, { raw }));
    stream.on('error', () => {});
    onStream(stream, headers, streams.length);
  });
  const seen = watch(server);
  const { port } = await listen(server);
  return { streams, seen, ...openClient(port, { http2: true }) };
}

export function frame(type, flags, streamId, payload = []) {
  const head = Buffer.alloc(9);
  head.writeUIntBE(payload.length, 0, 3);
  head.set([type, flags], 3);
  head.writeUInt32BE(streamId, 5);
  return Buffer.concat([head, Buffer.from(payload)]);
}
