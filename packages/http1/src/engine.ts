import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { HttpEngine } from '@axon/listener';
import { Http1Connection } from './connection.js';
import { Request, Turn } from './node-messages.js';

/** node:http parses requests. Responses are framed here: see `Http1Sink`. */
export const http1: HttpEngine = (settings) => {
  const { maxHeaderSize, headerTimeoutMs } = settings.limits;
  const headersTimeout = Math.ceil(headerTimeoutMs);
  const connections = new Map<Duplex, Http1Connection>();
  const server = createServer({
    IncomingMessage: Request,
    ServerResponse: Turn,
    maxHeaderSize: maxHeaderSize || 2 ** 30,
    insecureHTTPParser: false,
    keepAliveTimeout: 0,
    requestTimeout: 0,
    connectionsCheckingInterval: Math.min(1000, Math.ceil(headersTimeout / 4) || 1000),
  });
  Object.assign(server, {
    headersTimeout,
    // Node would drop the fields past its count. The size limit bounds them instead.
    maxHeadersCount: 0,
    requireHostHeader: false,
    httpAllowHalfOpen: true,
  });

  const onRequest =
    (expectsContinue: boolean) => (request: IncomingMessage, turn: ServerResponse) =>
      connections.get(request.socket)?.onRequest({ request, turn, expectsContinue });
  server.on('request', onRequest(false));
  server.on('checkContinue', onRequest(true));
  server.on('checkExpectation', ({ socket }) => connections.get(socket)?.refuse(417));
  server.on('connect', (_, socket) => connections.get(socket)?.refuse(501));
  server.on('upgrade', (request, socket, rest) =>
    connections.get(socket)?.onRequest({ request, rest, expectsContinue: false }),
  );
  server.on('clientError', (error, socket) => connections.get(socket)?.onError(error));

  return (client) => {
    const { socket } = client;
    // This server never listens. The event starts Node's watch on heads that never finish.
    if (connections.size === 0) server.emit('listening');
    server.emit('connection', socket);
    const connection = new Http1Connection(client, settings);
    connections.set(socket, connection);
    socket.once('close', () => {
      connections.delete(socket);
      if (connections.size === 0) server.close();
    });
    socket.resume();
    return connection;
  };
};
