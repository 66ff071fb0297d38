import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { listen, RawClient } from '@axon/testing';
import { socketChannel } from './socket-channel.js';

async function pair(head: string) {
  const server = createServer();
  const { port } = await listen(server);
  const [[socket], client] = await Promise.all([
    once(server, 'connection'),
    RawClient.connect(port),
  ]);
  const events: string[] = [];
  const reader = {
    data: (chunk: Buffer) => events.push(String(chunk)) > 1,
    end: () => events.push('end'),
    close: () => events.push('close'),
  };
  return { socket, client, events, reader, channel: socketChannel(socket, Buffer.from(head)) };
}

test('the head comes first and can pause the flow; each direction closes alone', async () => {
  const { socket, client, events, reader, channel } = await pair('head');
  channel.read(reader);
  client.socket.end('more');
  await expect.poll(() => socket.readableLength).toBe(4);
  expect(events).toEqual(['head']);
  channel.resume();
  await expect.poll(() => events).toEqual(['head', 'more', 'end']);
  channel.write(Buffer.from('bye'));
  channel.end();
  expect(await client.untilClosed()).toBe('bye');
  await expect.poll(() => events).toEqual(['head', 'more', 'end', 'close']);
});

test('a socket that closed before it was read still reports that, once', async () => {
  const { socket, events, reader, channel } = await pair('');
  await once(socket.destroy(), 'close');
  channel.read(reader);
  expect(channel.write(Buffer.from('late'))).toBe(true);
  await expect.poll(() => events).toEqual(['close']);
});
