import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePort } from './free-port.js';
import { Program } from './program.js';
import { tempDir } from './temp-dir.js';

export interface RedisOptions {
  /** Default: a free one. Give an earlier server's to restart it. */
  readonly port?: number;
  readonly password?: string;
  /** Further lines of redis.conf. */
  readonly config?: readonly string[];
  readonly sentinel?: boolean;
}

export class RedisServer extends Program {
  readonly url: string;

  constructor(
    readonly port: number,
    private readonly options: RedisOptions,
  ) {
    const dir = tempDir();
    const lines = [
      ...['bind 127.0.0.1', `port ${port}`, `dir ${dir}`, ...(options.config ?? [])],
      ...(options.sentinel ? [] : ['save ""', 'repl-diskless-sync-delay 0']),
      ...(options.password ? [`requirepass ${JSON.stringify(options.password)}`] : []),
    ];
    writeFileSync(join(dir, 'redis.conf'), lines.join('\n'));
    super('redis-server', [join(dir, 'redis.conf'), ...(options.sentinel ? ['--sentinel'] : [])]);
    this.url = `redis://127.0.0.1:${port}`;
    onTestFinished(() => this.kill());
  }

  /** What redis-cli prints for a command. */
  async cli(...command: string[]): Promise<string> {
    const env = { REDISCLI_AUTH: this.options.password };
    const cli = new Program('redis-cli', ['-p', String(this.port), ...command], { env });
    return (await cli.exited).stdout.trim();
  }

  async until(expected: RegExp, ...command: string[]): Promise<void> {
    const find = async () => expected.test(await this.cli(...command)) || undefined;
    await this.waitFor(`${command.join(' ')} gives ${String(expected)}`, find);
  }

  freeze(): void {
    this.signal('SIGSTOP');
  }

  thaw(): void {
    this.signal('SIGCONT');
  }

  async kill(): Promise<void> {
    this.signal('SIGKILL');
    await this.exited;
  }
}

/** A real redis-server on loopback, until the running test ends. */
export async function startRedis(options: RedisOptions = {}): Promise<RedisServer> {
  const server = new RedisServer(options.port ?? (await freePort()), options);
  await server.waitForPort(server.port);
  return server;
}

/** Three masters with a third of the slots each. */
export async function startRedisCluster(): Promise<RedisServer[]> {
  const nodes: RedisServer[] = [];
  const meetings: string[][] = [];
  for (const [first, last] of [
    ['0', '5460'],
    ['5461', '10922'],
    ['10923', '16383'],
  ] as const) {
    const busPort = String(await freePort());
    const node = await startRedis({ config: ['cluster-enabled yes', `cluster-port ${busPort}`] });
    await node.cli('cluster', 'addslotsrange', first, last);
    for (const meeting of meetings) await node.cli('cluster', 'meet', ...meeting);
    meetings.push(['127.0.0.1', String(node.port), busPort]);
    nodes.push(node);
  }
  for (const node of nodes) await node.until(/cluster_state:ok/, 'cluster', 'info');
  return nodes;
}

/** A master named `main`, its replica, and one sentinel that may fail over alone. */
export async function startRedisSentinel() {
  const master = await startRedis();
  const replica = await startRedis({ config: [`replicaof 127.0.0.1 ${master.port}`] });
  await master.until(/state=online/, 'info', 'replication');
  const sentinel = await startRedis({
    sentinel: true,
    config: [
      `sentinel monitor main 127.0.0.1 ${master.port} 1`,
      'sentinel down-after-milliseconds main 1000',
      'sentinel failover-timeout main 3000',
    ],
  });
  await sentinel.until(/master-link-status\s+ok/, 'sentinel', 'replicas', 'main');
  return { master, replica, sentinel };
}
