import {
  describeWith,
  freePort,
  makeCertificate,
  startAxon,
  startProgram,
  tempDir,
} from '@axon/testing';
import { expect, it } from 'vitest';
import { configFor } from './websocket.fixture.js';

const SERVER = `
import asyncio, ssl, sys, websockets

async def echo(socket):
    try:
        async for message in socket:
            if message == "close":
                await socket.close(4002, "asked")
            else:
                await socket.send(message)
    except websockets.ConnectionClosed:
        pass
    await socket.wait_closed()
    print("closed", socket.close_code, flush=True)

async def main(port, *pair):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER) if pair else None
    if tls:
        tls.load_cert_chain(*pair)
    async with websockets.serve(echo, "127.0.0.1", int(port), ssl=tls, subprotocols=["chat"], max_size=None):
        await asyncio.Future()

asyncio.run(main(*sys.argv[1:]))
`;

const CLIENT = `
import asyncio, os, ssl, sys, websockets

async def main(url, ca=None):
    tls = ssl.create_default_context(cafile=ca) if ca else None
    connect = lambda: websockets.connect(url, ssl=tls, subprotocols=["chat"], max_size=None)

    socket = await connect()
    print(socket.subprotocol, socket.response_headers["Sec-WebSocket-Extensions"].split(";")[0])
    await socket.send(["frag", "men", "ts"])
    print(await socket.recv())
    large = os.urandom(3_000_000)
    await socket.send(large)
    print(await socket.recv() == large)
    await (await socket.ping())
    await socket.close(4001)
    print(socket.close_code)

    socket = await connect()
    await socket.send("close")
    await socket.wait_closed()
    print(socket.close_code, socket.close_reason)

    socket = await connect()
    print("waiting", flush=True)
    await socket.wait_closed()
    print(socket.close_code)

asyncio.run(main(*sys.argv[1:]))
`;

const python = (script, args, options?) =>
  startProgram('python3-websockets', ['-c', script, ...args], options);

describeWith(['python3-websockets'], "Python's websockets", () => {
  it.each(['ws', 'wss'])('talks to itself through Axon over %s', async (scheme) => {
    const certificate = scheme === 'wss' ? makeCertificate(tempDir()) : undefined;
    const pair = certificate ? [certificate.certPath, certificate.keyPath] : [];
    const port = await freePort();
    const server = await python(SERVER, [String(port), ...pair], { port });
    const axon = await startAxon(configFor(`${scheme}://127.0.0.1:${port}`, '', certificate));
    const url = `${scheme}://127.0.0.1:${axon.port}/ws`;
    const client = await python(CLIENT, [url, ...pair.slice(0, 1)]);

    await client.waitForOutput(/^waiting$/m);
    axon.signal('SIGTERM');
    expect((await client.exited).stdout.trim().split('\n')).toEqual([
      'chat permessage-deflate',
      'fragments',
      'True',
      '4001',
      '4002 asked',
      'waiting',
      '1001',
    ]);
    const codes = () => server.stdout.match(/\d+/g)?.sort();
    await expect.poll(codes).toEqual(['1001', '4001', '4002']);
    expect((await axon.exited).code).toBe(0);
  });
});
