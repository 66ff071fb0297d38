import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { freePort, makeCertificate, request, startProgram, tempDir } from '@axon/testing';

export const PEBBLE = ['pebble', 'pebble-challtestsrv', 'openssl'] as const;

/** A CA on loopback that really validates: it resolves every name to 127.0.0.1:`httpPort`. */
export async function pebbleSetup(settings = {}) {
  const dir = tempDir();
  const [port, management, dns, dnsManagement, httpPort, tlsPort] = await Promise.all(
    Array.from({ length: 6 }, freePort),
  );
  const own = makeCertificate(dir);
  const pebble = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${management}`,
    certificate: own.certPath,
    privateKey: own.keyPath,
    ...{ httpPort, tlsPort, ...settings },
  };
  writeFileSync(join(dir, 'pebble.json'), JSON.stringify({ pebble }));
  const off = ['-http01', '', '-https01', '', '-tlsalpn01', '', '-defaultIPv6', ''];
  const addresses = ['-dns01', `127.0.0.1:${dns}`, '-management', `127.0.0.1:${dnsManagement}`];
  await startProgram('pebble-challtestsrv', [...off, ...addresses], { port: dnsManagement });

  let program;
  const count = (pattern) => (program.stdout + program.stderr).match(pattern)?.length ?? 0;
  return {
    httpPort,
    directory: `https://127.0.0.1:${port}/dir`,
    caPath: own.certPath,
    async start() {
      const args = ['-config', join(dir, 'pebble.json'), '-dnsserver', `127.0.0.1:${dns}`];
      const env = { PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '2', PEBBLE_AUTHZREUSE: '50' };
      program = await startProgram('pebble', args, { port, env });
      await program.waitForPort(management);
      return this;
    },
    stop: () => program.stop(),
    orders: () => count(/Added order/g),
    accounts: () => count(/accounts in memory/g),
    root: async () =>
      (await request(`https://127.0.0.1:${management}/roots/0`, { tls: { ca: own.cert } })).text,
    /** Makes a name fail to resolve, so that its validation fails without any connection. */
    breakName: (host) =>
      request(`http://127.0.0.1:${dnsManagement}/set-servfail`, {
        method: 'POST',
        body: JSON.stringify({ host }),
      }),
  };
}

export const startPebble = async (settings = {}) => (await pebbleSetup(settings)).start();

export function acmeConfig(ca, domains, { httpPort = ca.httpPort, acme = '', top = '' } = {}) {
  return `
    ${top}
    [[listeners]]
    id = "http"
    addr = "127.0.0.1:${httpPort}"
    redirect_to_https = true
    [[listeners]]
    id = "https"
    addr = "127.0.0.1:0"
    tls = true
    [tls.acme]
    domains = ${JSON.stringify(domains)}
    email = "ops@example.com"
    directory = "${ca.directory}"
    ca_path = "${ca.caPath}"
    ${acme}
    [routes."/"]
    type = "respond"
    body = "hello"
  `;
}

/** The certificate that the listener "https" shows, verified if there is a `ca`. */
export async function servedCertificate(axon, servername, ca = undefined) {
  const { port } = axon.listener('https');
  const socket = connect({ host: '127.0.0.1', port, servername, ca, rejectUnauthorized: !!ca });
  try {
    await once(socket, 'secureConnect');
    return socket.getPeerX509Certificate();
  } finally {
    socket.destroy();
  }
}

export function storedFiles(dir) {
  const root = join(dir, '.axon/acme_cache');
  return readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith('.json'))
    .map((name) => join(root, name));
}
