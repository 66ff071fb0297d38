import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import {
  describeWith,
  freePort,
  makeCertificate,
  REPO_ROOT,
  request,
  runProgram,
  startAxon,
  startEcho,
  startOrigin,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { expect, it, onTestFinished } from 'vitest';
import { getH3, h3Config, quicClient, startH3, tlsTable } from './http3.fixture.js';

const H3_REQUEST_REJECTED = 0x10b;
const tls = { rejectUnauthorized: false };
const altSvcOf = async ({ port }, headers = {}) =>
  (await request(`https://127.0.0.1:${port}/quick`, { tls, headers })).headers['alt-svc'];

async function holdingOrigin() {
  const held = [];
  const origin = await startOrigin((request, response) => {
    if (request.url === '/quick') response.end('quick');
    else held.push(response);
  });
  return { ...origin, held };
}

/** Rejects while anything else has the port. */
async function takeUdp(port) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
}

describeWith(['gtlsclient', 'openssl'], 'HTTP/3 over time', () => {
  it('follows routes, certificates and the switch, and finishes requests in hand', async () => {
    const [origin, echo] = [await holdingOrigin(), await startEcho('new')];
    const axon = await startH3(origin.url);
    const client = await quicClient(axon, axon.certificate.cert);
    await axon.reload(h3Config(axon.certificate, echo.url, {}));
    expect((await client.send('/').done()).heads[0]['x-origin']).toBe('new');

    await axon.reload(h3Config(axon.certificate, origin.url, {}));
    const inHand = getH3(axon, '/held', '-q');
    await expect.poll(() => origin.held).toHaveLength(1);
    const renewed = makeCertificate(tempDir());
    const from = axon.logs.length;
    await axon.reload(h3Config(renewed, origin.url, {}));
    expect((await getH3(axon, '/quick')).text).toBe('quick');
    origin.held[0].end(Buffer.alloc(3_000_000));
    expect((await inHand).body.length).toBe(3_000_000);
    await axon.waitForLog('serving HTTP/3', from);
    const trusting = await quicClient(axon, renewed.cert);
    expect((await trusting.send('/quick').done()).text).toBe('quick');
    expect((await quicClient(axon, axon.certificate.cert)).connected).toBe(false);

    const on = h3Config(renewed, origin.url, { protocols: 'http3_config.advertised_port = 443' });
    await axon.reload(on.replace('http3_enabled = true', ''));
    await axon.waitForLog('stopped serving HTTP/3');
    expect(await altSvcOf(axon)).toBeUndefined();
    await axon.reload(on);
    expect(await altSvcOf(axon)).toBe('h3=":443"; ma=86400');
    expect((await getH3(axon, '/quick')).text).toBe('quick');
  }, 60_000);

  it('takes no request over QUIC once client certificates are required', async () => {
    const origin = await holdingOrigin();
    const axon = await startH3(origin.url);
    const client = await quicClient(axon);
    const inHand = client.send('/held');
    await expect.poll(() => origin.held).toHaveLength(1);

    const ca = makeCertificate(tempDir(), { isCa: true });
    const guarded = h3Config(axon.certificate, origin.url, {
      tls: `client_ca_path = "${ca.certPath}"`,
    });
    expect((await axon.reload(guarded)).msg).toBe('config reloaded');
    await axon.waitForLog(({ msg }) => msg.includes('does not serve HTTP/3: client certificates'));
    expect((await client.send('/quick').done()).outcome).toBe(H3_REQUEST_REJECTED);
    expect((await getH3(axon, '/quick', '--handshake-timeout=2s')).status).toBe(0);
    origin.held[0].end('done');
    expect((await inHand.done()).text).toBe('done');
    await axon.waitForLog('stopped serving HTTP/3');
    await takeUdp(axon.port);

    await takeUdp((await startAxon(guarded)).port);
  });

  it('refuses a reload whose UDP port is taken, and moves between addresses', async () => {
    const origin = await holdingOrigin();
    const axon = await startH3(origin.url);
    const { port } = axon;
    const at = (address, more = {}) =>
      h3Config(axon.certificate, origin.url, { top: `listen_addr = "${address}"`, ...more });
    const taken = await freePort();
    await takeUdp(taken);
    const { cause } = await axon.reload(at(`127.0.0.1:${taken}`));
    expect(cause).toMatch(new RegExp(`cannot serve HTTP/3 on UDP port ${taken}: .*in use`));
    await expect(altSvcOf({ port: taken })).rejects.toThrow('ECONNREFUSED');
    expect((await getH3({ port }, '/quick')).text).toBe('quick');

    const other = makeCertificate(tempDir(), { names: ['other.test'] });
    await axon.reload(at(`0.0.0.0:${port}`, { tls: `[[tls.certificates]]\n${tlsTable(other)}` }));
    await axon.waitForLog({ msg: 'serving HTTP/3', address: `0.0.0.0:${port}` });
    expect((await getH3({ port }, '/quick')).text).toBe('quick');
    expect(await altSvcOf({ port }, { host: `localhost:${port}` })).toContain('h3=');
    expect(await altSvcOf({ port }, { host: 'other.test' })).toBeUndefined();
  });

  it('finishes requests at shutdown, and cuts what outlasts shutdown_timeout', async () => {
    const origin = await holdingOrigin();
    const axon = await startH3(origin.url, { top: 'shutdown_timeout = "4s"' });
    const finishing = getH3(axon, '/finishing', '-q');
    await expect.poll(() => origin.held).toHaveLength(1);
    const stuck = getH3(axon, '/stuck');
    await expect.poll(() => origin.held).toHaveLength(2);
    const idle = await quicClient(axon);

    axon.signal('SIGTERM');
    await expect.poll(() => idle.closed).toBe(true);
    await expect(altSvcOf(axon)).rejects.toThrow('ECONNREFUSED');
    origin.held[0].end(Buffer.alloc(1_000_000));
    expect((await finishing).body.length).toBe(1_000_000);
    expect((await stuck).log).toContain('CONNECTION_CLOSE');
    expect((await axon.exited).code).toBe(0);
  });

  it.each([
    ['a clone', 'axon', false],
    ['a global install', 'lib/node_modules/axon-gateway', true],
  ])('names the command that installs the missing package in %s', async (_, folder, omitsDev) => {
    const dir = join(tempDir(), folder);
    mkdirSync(dir, { recursive: true });
    const config = h3Config(makeCertificate(dir), 'http://127.0.0.1:1', {});
    writeFiles(dir, { 'config.toml': config, 'package.json': '{ "type": "module" }' });
    cpSync(join(REPO_ROOT, 'dist'), join(dir, 'dist'), { recursive: true });
    mkdirSync(join(dir, 'node_modules'));
    for (const name of readdirSync(join(REPO_ROOT, 'node_modules'))) {
      if (name === '@currentspace') continue;
      symlinkSync(join(REPO_ROOT, 'node_modules', name), join(dir, 'node_modules', name));
    }
    for (const command of ['validate', 'serve']) {
      const args = ['dist/axon.js', command, '-c', 'config.toml'];
      const env = { NODE_PATH: '' };
      const { code, stderr } = await runProgram(process.execPath, args, { cwd: dir, env });
      expect(code).toBe(1);
      expect(stderr).toMatch(
        /Run: npm install --save-prod --no-save .* @currentspace\/http3@0\.9\.0$/m,
      );
      expect(stderr.includes('--omit=dev')).toBe(omitsDev);
    }
  });
});
