import { fileURLToPath } from 'node:url';
import {
  axonScript,
  programPath,
  type DebianProgram,
  type TestCertificate,
} from '@axon/testing/standalone';

/** Where a peer listens and what stands behind it. */
export interface Setup {
  readonly port: number;
  /** `host:port` */
  readonly origin: string;
  /** The working directory, which holds the origin's files in `www`. */
  readonly dir: string;
  readonly tls: TestCertificate | undefined;
}

export interface Launch {
  readonly command: readonly string[];
  readonly files?: Record<string, string>;
  readonly env?: NodeJS.ProcessEnv;
}

interface Peer {
  readonly needs?: DebianProgram;
  /** One process that serves `fragment`, the scenario's part of this peer's config. */
  readonly launch: (setup: Setup, fragment: string) => Launch;
}

/** Also the origin. Without a master process there is one pid to measure, and no change of user. */
export function nginx(name: string, dir: string, http: string): Launch {
  const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `daemon off; master_process off; pid ${name}.pid;
    events { worker_connections 1024; }
    http {
      access_log off; keepalive_requests 1000000000;
      ${tempPaths.map((kind) => `${kind}_temp_path ${name}-${kind};`).join(' ')}
      ${http}
    }`;
  return {
    command: [programPath('nginx'), '-p', dir, '-c', `${name}.conf`, '-e', 'stderr'],
    files: { [`${name}.conf`]: config },
  };
}

const axon: Peer = {
  launch: ({ port, tls }, fragment) => ({
    // To a file, as under a service manager: reading a pipe here would cost the load's core.
    // Not beside the config, where each write would wake the file watcher.
    command: [
      'sh',
      '-c',
      'exec "$@" >logs/axon.log',
      'sh',
      process.execPath,
      axonScript(),
      'serve',
    ],
    files: {
      'logs/axon.log': '',
      'config.toml': `listen_addr = "127.0.0.1:${port}"
        ${tls ? `tls = { cert_path = "${tls.certPath}", key_path = "${tls.keyPath}" }` : ''}
        ${fragment}`,
    },
  }),
};

const script = (name: string): Peer => ({
  launch: ({ port }, target) => ({
    command: [process.execPath, fileURLToPath(new URL(name, import.meta.url)), `${port}`, target],
  }),
});

export const PEERS = {
  axon,
  'axon-access-log': axon,
  'axon-cache-hit': axon,
  'axon-policies': axon,
  'axon-10k-routes': axon,
  relay: script('relay.mjs'),
  fastify: script('fastify.mjs'),
  caddy: {
    needs: 'caddy',
    launch: ({ port, dir, tls }, fragment) => ({
      command: [programPath('caddy'), 'run', '--config', 'Caddyfile'],
      files: {
        Caddyfile: `{\nadmin off\nauto_https off\nservers {\nprotocols h1 h2\n}\n}\n:${port} {\nbind 127.0.0.1\n${tls ? `tls ${tls.certPath} ${tls.keyPath}` : ''}\n${fragment}\n}\n`,
      },
      env: { XDG_CONFIG_HOME: dir, XDG_DATA_HOME: dir, GOMAXPROCS: '1' },
    }),
  },
  nginx: {
    needs: 'nginx',
    launch: ({ port, origin, dir, tls }, fragment) =>
      nginx(
        'proxy',
        dir,
        `upstream origin { server ${origin}; keepalive 256; keepalive_requests 1000000000; }
        proxy_http_version 1.1; proxy_set_header Connection ""; proxy_max_temp_file_size 0;
        proxy_buffer_size 64k; proxy_buffers 4 64k;
        ${tls ? `ssl_certificate ${tls.certPath}; ssl_certificate_key ${tls.keyPath}; ssl_protocols TLSv1.3;` : ''}
        server { listen 127.0.0.1:${port} ${tls ? 'ssl http2' : ''}; ${fragment} }`,
      ),
  },
  haproxy: {
    needs: 'haproxy',
    launch: ({ port, tls }, fragment) => ({
      command: [programPath('haproxy'), '-db', '-f', 'haproxy.cfg'],
      files: {
        'haproxy.pem': tls ? tls.cert + tls.key : '',
        'haproxy.cfg': `global
          nbthread 1
          maxconn 1024
        listen proxy
          mode http
          timeout connect 5s
          timeout client 60s
          timeout server 60s
          http-reuse always
          bind 127.0.0.1:${port} ${tls ? 'ssl crt haproxy.pem alpn h2' : ''}
          ${fragment}\n`,
      },
    }),
  },
} satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;

export const peer = (name: PeerName): Peer => PEERS[name];
