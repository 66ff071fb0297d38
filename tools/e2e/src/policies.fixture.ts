import { once } from 'node:events';
import { createServer } from 'node:http';
import { listen, request, requestH2 } from '@axon/testing';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

export const LISTEN = 'listen_addr = "127.0.0.1:0"';

/** Answers requests and WebSocket handshakes alike with the headers that it saw. */
export async function startMirror() {
  const server = createServer(({ headers }, response) => response.end(JSON.stringify(headers)));
  const sockets = new WebSocketServer({ server });
  sockets.on('connection', (peer, { headers }) =>
    peer.on('error', peer.terminate).send(JSON.stringify(headers)),
  );
  onTestFinished(() => sockets.clients.forEach((peer) => peer.terminate()));
  return `http://127.0.0.1:${(await listen(server)).port}`;
}

const viaHttp = (send) => async (url, headers?) => {
  const reply = await send(url, { headers });
  return { ...reply, seen: reply.status === 200 ? reply.json() : undefined };
};

async function viaWebSocket(url, headers?) {
  const client = new WebSocket(url.replace('http', 'ws'), { headers });
  const upgrade = once(client, 'upgrade').catch(() => []);
  try {
    return await new Promise((resolve, reject) => {
      client.on('error', reject);
      client.on('unexpected-response', (_, { statusCode: status, headers }) =>
        resolve({ status, headers }),
      );
      client.on('message', async (text) =>
        resolve({ status: 200, headers: (await upgrade)[0].headers, seen: JSON.parse(text) }),
      );
    });
  } finally {
    client.terminate();
  }
}

/** Each gives the status (200 for an open WebSocket), the headers, and what the mirror saw. */
export const PROTOCOLS = Object.entries({
  'HTTP/1.1': viaHttp(request),
  'HTTP/2': viaHttp(requestH2),
  WebSocket: viaWebSocket,
});
