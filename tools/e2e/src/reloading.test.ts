import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { connect } from 'node:tls';
import {
  freePort,
  listen,
  makeCertificate,
  request,
  startAxon,
  startEcho,
  startOrigin,
  tempDir,
} from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { LISTEN, PROTOCOLS, textOf } from './wire.fixture.js';

const route = (key, body) => `\n[routes."${key}"]\ntype = "respond"\nbody = "${body}"\n`;
const saying = (body) => LISTEN + route('/', body);
const said = async (axon) => (await request(axon.url)).text;
const listener = (id, port) => `[[listeners]]\nid = "${id}"\naddr = "127.0.0.1:${port}"\n`;

const SAVES = {
  'in place': (path, text) => fs.writeFileSync(path, text),
  'by rename': (path, text) => {
    fs.writeFileSync(`${path}.tmp`, text);
    fs.renameSync(`${path}.tmp`, path);
  },
  'by delete and create': (path, text) => {
    fs.rmSync(path);
    fs.writeFileSync(path, text);
  },
};

describe('reloading', () => {
  it.each(Object.keys(SAVES))('follows a file saved %s, three times in a row', async (style) => {
    const axon = await startAxon(saying('0'));
    for (const body of ['1', '2', '3']) SAVES[style](axon.configPath, saying(body));
    await expect.poll(() => said(axon)).toBe('3');
    SAVES[style](axon.configPath, saying('4'));
    await expect.poll(() => said(axon)).toBe('4');
  });

  it('never serves the valid first half of a slow save', async () => {
    const axon = await startAxon(saying('old'));
    const file = fs.openSync(axon.configPath, 'w');
    fs.writeSync(file, saying('half'));
    // The writer's pause is the subject here.
    await pause(1200);
    expect(await said(axon)).toBe('old');
    fs.writeSync(file, route('/second', 'whole'));
    fs.closeSync(file);
    await expect.poll(async () => (await request(`${axon.url}/second`)).text).toBe('whole');
  });

  it('follows a ..data link that is swapped as Kubernetes does', async () => {
    const dir = tempDir();
    const publish = (body) => {
      fs.mkdirSync(join(dir, `..${body}`));
      fs.writeFileSync(join(dir, `..${body}/config.toml`), saying(body));
      fs.symlinkSync(`..${body}`, join(dir, '..data_tmp'));
      fs.renameSync(join(dir, '..data_tmp'), join(dir, '..data'));
    };
    publish('0');
    fs.symlinkSync('..data/config.toml', join(dir, 'config.toml'));
    const axon = await startAxon(saying('0'), { dir });
    for (const body of ['1', '2', '3']) {
      publish(body);
      fs.rmSync(join(dir, `..${body - 1}`), { recursive: true });
      await expect.poll(() => said(axon)).toBe(body);
    }
  });

  it('serves on through a broken file, an empty one and a taken port', async () => {
    const taken = await listen(createServer());
    const first = listener('first', await freePort());
    const axon = await startAxon(first + route('/', 'old'));
    for (const [text, cause] of [
      [`${first}[routes."/"]\ntarget = `, /config\.toml:5:/],
      ['', /empty/],
      [first + listener('second', taken.port) + route('/', 'new'), new RegExp(`${taken.port}`)],
    ]) {
      expect(await axon.reload(text)).toMatchObject({ cause: expect.stringMatching(cause) });
      expect(await said(axon)).toBe('old');
    }
    expect(await axon.metric('axon_config_reloads_total', { result: 'failure' })).toBe(3);
    expect((await axon.reload(first + route('/', 'new'))).msg).toBe('config reloaded');
  });

  it('reloads on SIGHUP', async () => {
    const axon = await startAxon(saying('same'));
    expect(await axon.reload()).toMatchObject({ msg: 'config reloaded', trigger: 'signal' });
  });

  it('adds and removes listeners', async () => {
    const [one, two] = [await freePort(), await freePort()];
    const axon = await startAxon(listener('one', one) + route('/', 'hi'));
    await axon.reload(listener('two', two) + route('/', 'hi'));
    expect((await request(`http://127.0.0.1:${two}`)).text).toBe('hi');
    await expect(request(`http://127.0.0.1:${one}`)).rejects.toThrow('ECONNREFUSED');
  });

  it('leaves downloads, spent limits and a down target as they were', async () => {
    const downloads = [];
    const files = await startOrigin((_, response) => {
      downloads.push(response);
      response.write('first ');
    });
    const [up, down] = [await startEcho('up'), await startEcho('down')];
    down.status = 500;
    const base = `${LISTEN}
      [routes."/limited"]
      target = "${up.url}"
      rate_limit = { requests = 1, period = "1h" }
      [routes."/checked"]
      targets = ["${up.url}", "${down.url}"]
      health_check = { interval_secs = 3600, unhealthy_threshold = 1 }`;
    const axon = await startAxon(`${base}\n[routes."/file"]\ntarget = "${files.url}"`);
    const bodies = [];
    for (const { open } of PROTOCOLS) {
      const { upload, response } = open(`${axon.url}/file`);
      upload.end();
      bodies.push(textOf((await response).body));
    }
    await request(`${axon.url}/limited`);
    await expect
      .poll(() => axon.metric('axon_backend_health_status', { backend: down.url }))
      .toBe(0);
    down.status = 200;

    await axon.reload(base + route('/unrelated', 'x'));

    expect((await request(`${axon.url}/limited`)).status).toBe(429);
    for (let count = 0; count < 4; count += 1) {
      expect((await request(`${axon.url}/checked`)).json().name).toBe('up');
    }
    for (const response of downloads) response.end('last');
    expect(await Promise.all(bodies)).toEqual(['first last', 'first last']);
  });

  it('gives new connections a certificate whose file was replaced', async () => {
    const dir = tempDir();
    const [before, after] = [makeCertificate(dir), makeCertificate(dir, { keyType: 'rsa' })];
    const tls = `[tls]\ncert_path = "${before.certPath}"\nkey_path = "${before.keyPath}"`;
    const axon = await startAxon(LISTEN + tls + route('/', 'hi'));
    const served = async () => {
      const socket = connect({ host: '127.0.0.1', port: axon.port, rejectUnauthorized: false });
      await once(socket, 'secureConnect');
      const { fingerprint } = socket.getPeerCertificate();
      socket.destroy();
      return fingerprint;
    };
    expect(await served()).toBe(new X509Certificate(before.cert).fingerprint);
    fs.renameSync(after.certPath, before.certPath);
    fs.renameSync(after.keyPath, before.keyPath);
    await expect.poll(served).toBe(new X509Certificate(after.cert).fingerprint);
  });
});
