import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { listen, makeCertificate, startAxon, tempDir } from '@axon/testing';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

export const configFor = (target, route = '', certificate?) => `
  listen_addr = "127.0.0.1:0"
  ${certificate ? `tls = { cert_path = "${certificate.certPath}", key_path = "${certificate.keyPath}" }` : ''}
  [routes."/ws"]
  target = "${target}"
  ${certificate ? `tls = { ca_path = "${certificate.certPath}" }` : ''}
  ${route}
`;

/** Resolves to the close code and reason. */
export const closing = (socket) =>
  new Promise((resolve) => socket.once('close', (code, why) => resolve([code, String(why)])));

export async function echoed(socket, message) {
  socket.send(message);
  return (await once(socket, 'message'))[0];
}

/** Axon in front of a `ws` server that echoes. With `secure`, both hops use TLS. */
export async function startGateway(route = '', { secure = false, ...serverOptions } = {}) {
  const certificate = secure ? makeCertificate(tempDir()) : undefined;
  const server = certificate ? https.createServer(certificate) : http.createServer();
  const upstream = new WebSocketServer({ server, ...serverOptions });
  upstream.on('connection', (socket) => {
    socket.on('message', (data, binary) => socket.send(data, { binary }));
  });
  const scheme = secure ? 'wss' : 'ws';
  const { port } = await listen(server);
  const config = configFor(`${scheme}://127.0.0.1:${port}`, route, certificate);
  const axon = await startAxon(config);

  const dial = ({ protocols = [], ...options } = {}) => {
    const url = `${scheme}://127.0.0.1:${axon.port}/ws`;
    const client = new WebSocket(url, protocols, { ca: certificate?.cert, ...options });
    onTestFinished(() => client.on('error', () => undefined).terminate());
    return client;
  };

  /** Both ends of a new tunnel. */
  const connect = async (options?) => {
    const client = dial(options);
    const [[peer]] = await Promise.all([once(upstream, 'connection'), once(client, 'open')]);
    return { client, peer };
  };

  /** The response to a handshake that is not accepted. */
  const refusal = async (options?) => {
    const [, response] = await once(dial(options), 'unexpected-response');
    const text = Buffer.concat(await response.toArray()).toString();
    return { status: response.statusCode, headers: response.headers, text };
  };

  return { axon, config, server, upstream, connect, refusal };
}
