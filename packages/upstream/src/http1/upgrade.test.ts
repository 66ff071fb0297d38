import { createServer } from 'node:http';
import { listen } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { WebSocketServer } from 'ws';
import { openClient, replying, until } from '../origin.fixture.js';

const SWITCH = 'HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n';

function readAll(channel) {
  const heard = { text: '', ended: false, closed: false };
  channel.read({
    data: (chunk) => Boolean((heard.text += chunk.toString('latin1'))),
    end: () => (heard.ended = true),
    close: () => (heard.closed = true),
  });
  return heard;
}

describe('a WebSocket handshake', () => {
  it('gives a channel that begins with the bytes after the head', async () => {
    const server = await replying(`${SWITCH}early`);
    const { headers, channel } = await openClient(server.port).fetch({ websocket: true });
    expect(headers).toEqual(['Connection', 'Upgrade', 'Upgrade', 'websocket']);
    const heard = readAll(channel);
    channel.write(Buffer.from('up'));
    await until(() => server.received.endsWith('upgrade: websocket\r\n\r\nup'));
    server.sockets[0].end(' late');
    await until(() => heard.ended);
    channel.end();
    await expect.poll(() => heard).toEqual({ text: 'early late', ended: true, closed: true });
  });

  it.each([false, true])(
    'reaches a real server, and outlives the client (http2: %s)',
    async (http2) => {
      const server = createServer();
      new WebSocketServer({ server }).on('connection', (peer) =>
        peer.on('message', (data) => peer.send(data)),
      );
      const { client, start } = openClient((await listen(server)).port, { http2 });
      const headers = [
        'Sec-WebSocket-Version',
        '13',
        'Sec-WebSocket-Key',
        Buffer.alloc(16).toString('base64'),
      ];
      let heard;
      const reply = start(
        { websocket: true, headers },
        { on: () => (heard = reply.channel && readAll(reply.channel)) },
      );
      await reply.done;
      client.close();
      reply.cancel();
      reply.channel.write(Buffer.from('\x82\x82\0\0\0\0hi', 'latin1'));
      await expect.poll(() => heard.text).toBe('\x82\x02hi');
    },
  );

  it.each([401, 426])(
    'that is answered with %i is relayed, and its connection closed',
    async (status) => {
      const server = await replying(
        `HTTP/1.1 ${status} No\r\nConnection: upgrade\r\nUpgrade: websocket\r\nContent-Length: 2\r\n\r\nno`,
      );
      expect(await openClient(server.port).fetch({ websocket: true })).toMatchObject({
        status,
        size: 2,
      });
      await until(() => server.closed === 1);
    },
  );

  it('that is switched to another protocol is invalid', async () => {
    const server = await replying(SWITCH.replace('websocket', 'h2c'));
    expect((await openClient(server.port).fetch({ websocket: true })).code).toBe(
      'upstream_invalid_response',
    );
    await until(() => server.closed === 1);
  });
});
