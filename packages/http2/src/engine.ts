import { performServerHandshake, type ServerOptions } from 'node:http2';
import type { HttpEngine } from '@axon/listener';
import { Http2Connection } from './connection.js';

/** What a client may send on a stream before it is read. */
const STREAM_WINDOW = 512 * 1024;
/** Node counts queued response bytes against this, and refuses new streams past it. */
const SESSION_MEMORY_MB = 256;
const UNLIMITED_HEADER_SIZE = 8 * 1024 * 1024;

export const http2: HttpEngine = (settings) => {
  const { limits, protocols } = settings;
  // Past its own limit Node resets the stream. Ours comes first, so that the client gets a 431.
  const headerListSize = 2 * (limits.maxHeaderSize || UNLIMITED_HEADER_SIZE) + 16_384;
  const options: ServerOptions = {
    maxSessionMemory: SESSION_MEMORY_MB,
    maxHeaderListPairs: Math.ceil(headerListSize / 32),
    maxSendHeaderBlockLength: headerListSize,
    settings: {
      initialWindowSize: STREAM_WINDOW,
      maxHeaderListSize: Math.min(headerListSize, 2 ** 24 - 1),
      maxFrameSize: protocols.http2MaxFrameSize,
      maxConcurrentStreams: protocols.http2MaxConcurrentStreams || undefined,
    },
  };
  return (client) =>
    new Http2Connection(performServerHandshake(client.socket, options), client, settings);
};
