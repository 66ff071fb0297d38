import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import {
  describeWith,
  listen,
  makeCertificate,
  request,
  requestH2,
  runProgram,
  startAxon,
  startEcho,
  tempDir,
} from '@axon/testing';
import { expect, test } from 'vitest';
import { servedCertificate } from './acme.fixture.js';

const pair = ({ certPath, keyPath }) => `cert_path = "${certPath}", key_path = "${keyPath}"`;

describeWith(['openssl'], 'certificates', () => {
  test('SNI, client certificates, the redirect and the expiry metric', async () => {
    const dir = tempDir();
    const ca = makeCertificate(dir, { isCa: true });
    const signed = (options) => makeCertificate(dir, { issuer: ca, ...options });
    const fallback = signed({ days: 3 });
    const others = [signed({ names: ['*.a.test'] }), signed({ names: ['api.a.test'] })];
    const client = signed({ subject: '/O=Example/CN=ada' });
    const axon = await startAxon(`
      listeners = [
        { id = "http", addr = "127.0.0.1:0", redirect_to_https = true },
        { id = "https", addr = "127.0.0.1:0", tls = true },
        { id = "mutual", addr = "127.0.0.1:0", tls = { ${pair(fallback)}, client_ca_path = "${ca.certPath}" } },
      ]
      tls = { ${pair(fallback)}, certificates = [${others.map((each) => `{ ${pair(each)} }`).join()}] }
      routes."/".target = "http://127.0.0.1:${(await startEcho('a')).port}"
    `);
    const subjectFor = async (name) => (await servedCertificate(axon, name)).subject;
    expect(await subjectFor('api.a.test')).toBe('CN=api.a.test');
    expect(await subjectFor('www.a.test')).toBe('CN=*.a.test');
    expect(await subjectFor('x.www.a.test')).toBe('CN=localhost');

    const headers = { 'x-client-cert-subject': 'CN=someone else' };
    const seenBy = async (send, id, own = {}) => {
      const reply = await send(axon.listener(id).url, { headers, tls: { ca: ca.cert, ...own } });
      return reply.json().headers['x-client-cert-subject'];
    };
    for (const send of [request, requestH2]) {
      expect(await seenBy(send, 'mutual', client)).toBe('CN=ada,O=Example');
      expect(await seenBy(send, 'https')).toBeUndefined();
      await expect(seenBy(send, 'mutual')).rejects.toThrow();
    }

    const redirect = await request(`${axon.url}/x?y=1`, { headers: { host: 'a.test' } });
    expect([redirect.status, redirect.headers.location]).toEqual([308, 'https://a.test/x?y=1']);

    expect(
      await axon.metric('axon_certificate_expiry_timestamp_seconds', { name: fallback.certPath }),
    ).toBe(Date.parse(new X509Certificate(fallback.cert).validTo) / 1000);
    const warnings = axon.logs.filter(({ msg }) => msg === 'certificate expires soon');
    expect(warnings).toMatchObject([{ certificate: fallback.certPath }]);
  });

  test('staples what openssl ocsp signs, and no handshake waits for it', async () => {
    const dir = tempDir();
    const waiting = [];
    const gate = await listen(createServer((_, response) => waiting.push(response)));
    const ca = makeCertificate(dir, { isCa: true });
    const extensions = [`authorityInfoAccess=OCSP;URI:http://127.0.0.1:${gate.port}`];
    const leaf = makeCertificate(dir, { issuer: ca, extensions });
    writeFileSync(leaf.certPath, leaf.cert + ca.cert);
    const { serialNumber } = new X509Certificate(leaf.cert);
    writeFileSync(
      join(dir, 'index'),
      `V\t490101000000Z\t\t${serialNumber}\tunknown\t/CN=localhost\n`,
    );

    const config = (more) => `listen_addr = "127.0.0.1:0"\ntls = { ${pair(leaf)}${more} }`;
    const axon = await startAxon(config(''));
    const status = async (version) => {
      const args = ['s_client', '-connect', `127.0.0.1:${axon.port}`, '-status', version];
      return (await runProgram('openssl', [...args, '-CAfile', ca.certPath])).stdout;
    };
    const asking = await axon.waitFor('asking the responder', () => waiting[0]);
    expect(await status('-tls1_3')).toContain('OCSP response: no response sent');

    // `openssl ocsp -port` listens on every address, so the test carries the messages for it.
    writeFileSync(join(dir, 'request'), Buffer.concat(await asking.req.toArray()));
    const signer = ['-CA', ca.certPath, '-rsigner', ca.certPath, '-rkey', ca.keyPath];
    const files = ['-index', 'index', '-reqin', 'request', '-respout', 'response'];
    await runProgram('openssl', ['ocsp', ...signer, ...files, '-ndays', '1'], { cwd: dir });
    asking.end(readFileSync(join(dir, 'response')));
    const isStapled = async () =>
      (await axon.metric('axon_ocsp_requests_total', { result: 'good' })) || undefined;
    await axon.waitFor('having a response', isStapled);
    for (const version of ['-tls1_2', '-tls1_3'])
      expect(await status(version)).toContain('Cert Status: good');

    await axon.reload(config(', ocsp_stapling = false'));
    expect(await status('-tls1_3')).toContain('OCSP response: no response sent');
  });
});
