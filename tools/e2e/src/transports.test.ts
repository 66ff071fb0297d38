import { once } from 'node:events';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import { connect } from 'node:net';
import { join } from 'node:path';
import { listen, makeCertificate, RawClient, rawRequest, request } from '@axon/testing';
import { startAxon, startEcho, tempDir } from '@axon/testing';
import { expect, it, onTestFinished } from 'vitest';
import { LISTEN } from './wire.fixture.js';

const GET = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n';

it('relays from a Unix listener to a Unix target', async () => {
  const dir = tempDir();
  const origin = createServer(({ url, headers }, response) =>
    response.end(`${url} for ${headers['x-forwarded-for']}`),
  );
  await once(origin.listen(join(dir, 'app.sock')), 'listening');
  onTestFinished(() => void origin.close());
  await startAxon(`listen_addr = "unix:${dir}/axon.sock"
[routes."/"]
target = "unix:${dir}/app.sock"`);
  const client = new RawClient(connect(join(dir, 'axon.sock')));
  expect(await client.send(GET).untilClosed()).toMatch(/^HTTP\/1.1 200 .*\/ for unix$/s);
});

it('verifies upstreams against a private CA, and shows them a client certificate', async () => {
  const dir = tempDir();
  const ca = makeCertificate(dir, { isCa: true });
  const { cert, key } = makeCertificate(dir, { issuer: ca, names: ['app.internal'] });
  const own = makeCertificate(dir, { issuer: ca, names: ['gateway'] });
  const { port } = await listen(
    createSecureServer(
      { cert, key, ca: ca.cert, requestCert: true, allowHTTP1: true },
      ({ httpVersion, socket }, response) =>
        response.end(`${httpVersion} ${socket.getPeerCertificate().subject.CN}`),
    ),
  );
  const roots = `ca_path = "${ca.certPath}"`;
  const name = 'server_name = "app.internal"';
  const identity = `cert_path = "${own.certPath}", key_path = "${own.keyPath}"`;
  const cases = {
    whole: [200, roots, name, identity],
    insecure: [200, 'insecure = true', identity],
    untrusted: [502, name, identity],
    misnamed: [502, roots, identity],
    anonymous: [502, roots, name],
  };
  const routes = Object.entries({ https: '1.1', h2: '2.0' }).flatMap(([scheme, version]) =>
    Object.entries(cases).map(([id, [status, ...keys]]) => ({
      path: `/${scheme}/${id}`,
      toml: `target = "${scheme}://127.0.0.1:${port}"\ntls = { ${keys.join(', ')} }`,
      expected: status === 200 ? { status, text: `${version} gateway` } : { status },
    })),
  );
  const axon = await startAxon(
    LISTEN + routes.map(({ path, toml }) => `[routes."${path}"]\n${toml}\n`).join(''),
  );
  for (const { path, expected } of routes) {
    expect(await request(axon.url + path), path).toMatchObject(expected);
  }
});

it('takes the client from a PROXY header, and counts a connection without one', async () => {
  const origin = await startEcho();
  const axon = await startAxon(`trusted_proxies = ["127.0.0.1"]
[[listeners]]
id = "plain"
addr = "127.0.0.1:0"
[[listeners]]
id = "behind"
addr = "127.0.0.1:0"
proxy_protocol = true
[routes."/"]
target = "${origin.url}"`);
  const { port } = axon.listener('behind');
  const v2 = '\r\n\r\n\0\r\nQUIT\n\x21\x11\0\x0c\xc0\0\x02\x08\xc0\0\x02\x01\x10\0\0\x50';
  await rawRequest(port, `PROXY TCP4 192.0.2.7 192.0.2.1 4096 80\r\n${GET}`);
  await rawRequest(port, v2 + GET);
  expect(await rawRequest(port, GET)).toBe('');
  const clients = origin.requests.map(({ headers }) => headers['x-forwarded-for']);
  expect(clients).toEqual(['192.0.2.7', '192.0.2.8']);
  const labels = { listener: 'behind', reason: 'proxy_protocol' };
  expect(await axon.metric('axon_listener_refusals_total', labels, 'plain')).toBe(1);
});
