import { fileURLToPath } from 'node:url';
import { axonScript, programPath, type DebianProgram } from '@axon/testing/standalone';

/** Where a peer listens and what stands behind it. */
export interface Setup {
  readonly port: number;
  /** `host:port` */
  readonly origin: string;
  /** The working directory, which holds the origin's files in `www`. */
  readonly dir: string;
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

export const PEERS = {
  axon: {
    launch: ({ port }, fragment) => ({
      command: [process.execPath, axonScript(), 'serve', '-c', 'axon.toml'],
      files: { 'axon.toml': `listen_addr = "127.0.0.1:${port}"\n${fragment}` },
    }),
  },
  relay: {
    launch: ({ port }, target) => ({
      command: [
        process.execPath,
        fileURLToPath(new URL('relay.mjs', import.meta.url)),
        `${port}`,
        target,
      ],
    }),
  },
  caddy: {
    needs: 'caddy',
    launch: ({ port, dir }, fragment) => ({
      command: [programPath('caddy'), 'run', '--config', 'Caddyfile'],
      files: {
        Caddyfile: `{\nadmin off\nauto_https off\n}\n:${port} {\nbind 127.0.0.1\n${fragment}\n}\n`,
      },
      env: { XDG_CONFIG_HOME: dir, XDG_DATA_HOME: dir, GOMAXPROCS: '1' },
    }),
  },
  nginx: {
    needs: 'nginx',
    launch: ({ port, origin, dir }, fragment) =>
      nginx(
        'proxy',
        dir,
        `upstream origin { server ${origin}; keepalive 256; keepalive_requests 1000000000; }
        proxy_http_version 1.1; proxy_set_header Connection ""; proxy_max_temp_file_size 0;
        server { listen 127.0.0.1:${port}; ${fragment} }`,
      ),
  },
} satisfies Record<string, Peer>;

export type PeerName = keyof typeof PEERS;

export const peer = (name: PeerName): Peer => PEERS[name];
