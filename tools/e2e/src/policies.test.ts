import { gzipSync } from 'node:zlib';
import { request, requestH2, startAxon, startEcho, startOrigin } from '@axon/testing';
import { expect, test } from 'vitest';
import { LISTEN, PROTOCOLS, startMirror } from './policies.fixture.js';

test('the IP filter and header actions hold on every protocol', async () => {
  const target = `target = "${await startMirror()}"`;
  const axon = await startAxon(`${LISTEN}
    trusted_proxies = ["127.0.0.1"]
    waf = { enabled = true, ip_filter = { enabled = true, blacklist = ["203.0.113.0/24"] } }
    [routes."/office"]
    ${target}
    ip_filter = { allow = ["10.0.0.0/8", "2001:db8::/32"], deny = ["10.9.0.0/16"] }
    [routes."/users/{id}"]
    ${target}
    response_headers = { add = { x-id = "{request_id}" } }
    [routes."/users/{id}".request_headers]
    add = { x-who = "{id} from {client_ip} at {host}", x-env = "prod" }
    remove = ["x-debug"]
    [routes."/when"]
    ${target}
    [routes."/when".request_headers]
    add = { x-met = "1" }
    condition = { path_matches = "^/when/a$", method_is = "get", has_header = { name = "x-v", value_matches = "^2" } }`);

  for (const [name, send] of PROTOCOLS) {
    const from = async (address, path = '/office') =>
      (await send(axon.url + path, { 'x-forwarded-for': address })).status;
    for (const address of ['10.1.2.3', '::ffff:10.1.2.3', '2001:db8::1']) {
      expect(await from(address), `${name} ${address}`).toBe(200);
    }
    for (const address of ['10.9.0.1', '::ffff:10.9.0.1', '2001:db9::1', '10.1.2.3, 192.0.2.1']) {
      expect(await from(address), `${name} ${address}`).toBe(403);
    }
    expect([await from('203.0.113.7', '/when'), await from('192.0.2.1', '/when')]).toEqual([
      403, 200,
    ]);

    const sent = { 'x-env': 'dev', x_env: 'dev', 'X-Debug': '1' };
    const { seen, headers } = await send(`${axon.url}/users/a%0D%0Ab`, sent);
    expect(seen).toMatchObject({
      'x-who': 'a%0D%0Ab from 127.0.0.1 at 127.0.0.1',
      'x-env': 'prod',
    });
    expect([seen.x_env, seen['x-debug']]).toEqual([undefined, undefined]);
    expect(headers['x-id']).toBe(seen['x-request-id']);

    const met = async (path, headers?) => (await send(axon.url + path, headers)).seen['x-met'];
    expect(await met('/when/%61', { 'x-v': '2.1' })).toBe('1');
    expect(await met('/when/b', { 'x-v': '2.1' })).toBeUndefined();
    expect(await met('/when/a', { 'x-v': '12' })).toBeUndefined();
    expect(await met('/when/a')).toBeUndefined();
  }
});

test('a replaced body has its own length, type and encoding', async () => {
  const echo = await startEcho();
  const origin = await startOrigin(({ url }, response) => {
    if (url.endsWith('dead')) response.destroy();
    else if (url.endsWith('empty')) response.writeHead(204).end();
    else if (url.endsWith('endless')) response.write('more to come');
    else response.writeHead(201, { 'content-encoding': 'gzip', etag: '"1"' }).end(gzipSync('old'));
  });
  const axon = await startAxon(`${LISTEN}
    [routes."/in/{id}"]
    target = "${echo.url}"
    request_body = { set_json = { id = "{id}", list = [1, "é", "\${UNSET:-x}"] } }
    [routes."/out"]
    target = "${origin.url}"
    compression = { min_size = 1 }
    response_body = { set_text = "göne {x}", condition = { method_is = ["GET", "HEAD"] } }`);

  for (const send of [request, requestH2]) {
    const upload = { method: 'POST', headers: { 'content-encoding': 'gzip' }, body: gzipSync('a') };
    const { body, headers } = (await send(`${axon.url}/in/a"b`, upload)).json();
    expect(JSON.parse(body)).toEqual({ id: 'a"b', list: [1, 'é', 'x'] });
    expect(headers['content-length']).toBe(String(Buffer.byteLength(body)));
    expect([headers['content-type'], headers['content-encoding']]).toEqual([
      'application/json',
      undefined,
    ]);

    const out = (path, method = 'GET') =>
      send(`${axon.url}/out${path}`, { method, headers: { 'accept-encoding': 'gzip' } });
    const reply = await out('');
    expect(reply).toMatchObject({
      status: 201,
      text: 'göne {x}',
      headers: { 'content-length': '9' },
    });
    expect([reply.headers['content-encoding'], reply.headers.etag]).toEqual([undefined, undefined]);
    expect(await out('', 'HEAD')).toMatchObject({ text: '', headers: { 'content-length': '9' } });
    expect((await out('', 'DELETE')).headers['content-encoding']).toBe('gzip');
    expect((await out('/endless')).text).toBe('göne {x}');
    expect(await out('/empty')).toMatchObject({ status: 204, text: '' });
    expect(await send(`${axon.url}/out/dead`)).toMatchObject({ status: 502, text: 'Bad Gateway' });
  }
});

test("an upstream's Location leads back through the route", async () => {
  const origin = await startOrigin(({ headers }, response) =>
    response.writeHead(302, { location: `http://${headers.host}/v2/login?next=1` }).end(),
  );
  const route = `target = "${origin.url}"\npath_rewrite = "/v2"`;
  const axon = await startAxon(`${LISTEN}
    [routes."/app"]
    ${route}
    [routes."/raw"]
    ${route}
    map_location = false`);
  for (const [, send] of PROTOCOLS) {
    expect((await send(`${axon.url}/app/x`)).headers.location).toBe(`${axon.url}/app/login?next=1`);
    expect((await send(`${axon.url}/raw`)).headers.location).toBe(`${origin.url}/v2/login?next=1`);
  }
});
