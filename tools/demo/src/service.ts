import { createServer, type Server } from 'node:http';
import { WebSocketServer } from 'ws';

const MAX_DELAY_MS = 60_000;
const MAX_PADDING = 1_000_000;

/**
 * Describes each request in JSON, and echoes WebSocket messages. `?delay=MS` makes it slow,
 * `?pad=N` makes the reply longer, `?status=500` makes it fail, and
 * POST /health/toggle makes /health fail or recover.
 */
export function demoService(name: string): Server {
  let healthy = true;
  const server = createServer((request, response) => {
    const { method, url = '/', headers } = request;
    const [path, search] = url.split('?');
    const query = new URLSearchParams(search);
    const amount = (key: string, max: number) =>
      Math.min(Math.max(Number(query.get(key)) || 0, 0), max);
    const reply = (status: number, body: object) => {
      response.statusCode = status;
      response.setHeader('content-type', 'application/json');
      response.end(`${JSON.stringify({ service: name, ...body }, null, 2)}\n`);
    };

    if (path === '/health') {
      reply(healthy ? 200 : 503, { healthy });
      return;
    }
    if (path === '/health/toggle' && method === 'POST') {
      healthy = !healthy;
      reply(200, { healthy });
      return;
    }
    const padding = '.'.repeat(amount('pad', MAX_PADDING)) || undefined;
    const status = Math.max(200, Math.floor(amount('status', 599)));
    setTimeout(
      () => reply(status, { method, url, headers, padding }),
      amount('delay', MAX_DELAY_MS),
    );
  });
  new WebSocketServer({ server })
    .on('connection', (socket) => {
      socket.on('message', (data, binary) => socket.send(data, { binary }));
      socket.on('error', () => socket.terminate());
    })
    // A repeat of the server's own error, which is for whoever calls `listen` to handle.
    .on('error', () => undefined);
  return server;
}
