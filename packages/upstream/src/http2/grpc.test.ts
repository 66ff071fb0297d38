import { promisify } from 'node:util';
import { getField } from '@axon/core';
import { Server, ServerCredentials, status } from '@grpc/grpc-js';
import { expect, it, onTestFinished } from 'vitest';
import { bodyOf, openClient, until } from '../origin.fixture.js';

const MESSAGE = '\0\0\0\0\x02hi';

async function callChat(onCall) {
  const server = new Server();
  const same = (bytes) => bytes;
  server.register('/test.Echo/Chat', onCall, same, same, 'bidi');
  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind('127.0.0.1:0', ServerCredentials.createInsecure());
  onTestFinished(() => server.forceShutdown());
  const body = bodyOf([MESSAGE], { open: true });
  const headers = ['content-type', 'application/grpc'];
  const request = {
    method: 'POST',
    target: '/test.Echo/Chat',
    headers,
    body,
    acceptsTrailers: true,
  };
  return { body, reply: openClient(port, { http2: true }).start(request) };
}

it('streams both ways with a gRPC server, and gets its status in trailers', async () => {
  const { body, reply } = await callChat((call) => call.pipe(call));
  await until(() => reply.text === MESSAGE);
  body.reader.data(Buffer.from(MESSAGE));
  body.reader.end();
  expect((await reply.done).text).toBe(MESSAGE + MESSAGE);
  expect(getField(reply.trailers, 'grpc-status')).toBe('0');
});

it('gets a gRPC status from a headers-only reply', async () => {
  const { reply } = await callChat((call) => call.emit('error', { code: status.NOT_FOUND }));
  expect((await reply.done).events).toEqual(['connected', 'head', 'end']);
  expect(getField(reply.headers, 'grpc-status')).toBe('5');
});

it('cancels a gRPC call', async () => {
  let served;
  const { reply } = await callChat((call) => (served = call));
  await until(() => served);
  reply.cancel();
  await expect.poll(() => served.cancelled).toBe(true);
});
