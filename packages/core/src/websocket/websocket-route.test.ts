import { expect, it } from 'vitest';
import { getField } from '../http/fields.js';
import { ResourceScope } from '../runtime/registry.js';
import { compileContext, FakeBody, fakeCall, fakePorts, routeConfig } from '../testing/index.js';
import { Tunnels } from './tunnels.js';
import { compileWebSocket } from './websocket-route.js';
import { FakeChannel, frame, TEXT, webSocketConfig } from './wire.fixture.js';

const newContext = () => compileContext({ tunnels: new Tunnels(fakePorts()) });
const compile = (config = {}, context = newContext()) =>
  compileWebSocket(webSocketConfig(config), routeConfig('/ws'), context);

function handshake(headers = {}, request = {}) {
  const valid = { 'sec-websocket-version': '13', 'sec-websocket-key': `${'A'.repeat(22)}==` };
  return fakeCall({ headers: { ...valid, ...headers }, ...request });
}

it.each([
  [{}, {}, undefined],
  [{}, { body: new FakeBody(0) }, undefined],
  [{}, { body: new FakeBody() }, 400],
  [{}, { method: 'POST' }, 400],
  [{ 'sec-websocket-key': 'c2hvcnQ=' }, {}, 400],
  [{ 'Sec-WebSocket-Key': `${'B'.repeat(22)}==` }, {}, 400],
])('answers the handshake %j %j with %s', (headers, request, status) => {
  expect(compile().admit(handshake(headers, request).call)?.status).toBe(status);
});

it('names the version that it speaks', () => {
  expect(compile().admit(handshake({ 'sec-websocket-version': '8' }).call)).toMatchObject({
    status: 426,
    headers: ['Sec-WebSocket-Version', '13'],
  });
});

it.each([
  [{ origin: 'https://APP.example.com:443' }, undefined],
  [{}, undefined],
  [{ origin: 'http://app.example.com' }, 403],
  [{ origin: 'https://app.example.com:80' }, 403],
  [{ origin: 'https://app.example.com.evil.test' }, 403],
  [{ origin: 'null' }, 403],
  [{ origin: 'https://app.example.com', Origin: 'https://evil.test' }, 403],
])('checks the origin of %j', (headers, status) => {
  const statusUnder = (origin) =>
    compile({ allowedOrigins: [origin] }).admit(handshake(headers).call)?.status;
  expect([statusUnder('https://app.example.com'), statusUnder('*')]).toEqual([status, undefined]);
});

it.each([
  [['a', 'b'], { 'sec-websocket-protocol': 'b,x', 'Sec-WebSocket-Protocol': 'a' }, 'b, a'],
  [['a'], { 'sec-websocket-protocol': 'A, x' }, 400],
  [['a'], {}, undefined],
  [[], { 'sec-websocket-protocol': 'x,y' }, 'x,y'],
])('with subprotocols %j narrows %j to %s', (subprotocols, headers, expected) => {
  const { call } = handshake(headers);
  const failure = compile({ subprotocols }).admit(call);
  expect(failure?.status ?? getField(call.headers, 'sec-websocket-protocol')).toBe(expected);
});

it('holds a place from admission to close, across a reload that adds the limit', () => {
  const context = newContext();
  const first = handshake();
  compile({}, context).admit(first.call);
  const resources = new ResourceScope(context.resources);
  const route = compile({ maxConnections: 1 }, { ...context, resources });
  const refused = handshake();
  expect(route.admit(refused.call)?.status).toBe(503);
  refused.exchange.close();
  expect(route.admit(handshake().call)?.status).toBe(503);
  first.exchange.close();
  expect(route.admit(handshake().call)).toBeUndefined();
});

it("relays under the route's limits", () => {
  const [client, upstream] = [new FakeChannel(), new FakeChannel()];
  compile({ maxFrameSize: 1 }).relay(handshake().call, client, upstream);
  client.send(frame(TEXT, 'ab'));
  expect(upstream.closeCodes).toEqual([1009]);
});
