import { execFileSync } from 'node:child_process';
import { chownSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { programPath } from './debian.js';
import { freePort } from './free-port.js';
import { Program } from './program.js';
import { tempDir } from './temp-dir.js';

const tool = (name: string) => join(dirname(realpathSync(programPath('postgres'))), name);

/** PostgreSQL refuses to run as root. */
function account(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** A real PostgreSQL on loopback, until the running test ends. It can be started again. */
export class PostgresServer {
  readonly url: string;
  private readonly dir = tempDir();
  private readonly options = { cwd: this.dir, ...account() };
  private server: Program | undefined;
  private frozen: number[] = [];

  private constructor(readonly port: number) {
    this.url = `postgresql://axon@127.0.0.1:${port}/postgres`;
    onTestFinished(() => this.kill());
  }

  /** Makes the database, and leaves it stopped. */
  static async create(): Promise<PostgresServer> {
    const postgres = new PostgresServer(await freePort());
    const { dir, options } = postgres;
    if (options.uid !== undefined) chownSync(dir, options.uid, -1);
    const args = ['-D', dir, '-U', 'axon', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
    const { code, stderr } = await new Program(tool('initdb'), args, options).exited;
    if (code !== 0) throw new Error(`initdb failed: ${stderr}`);
    return postgres;
  }

  async start(): Promise<this> {
    const args = ['-D', this.dir, '-p', String(this.port), '-h', '127.0.0.1', '-k', '', '-F'];
    this.server = new Program('postgres', args, this.options);
    await this.server.waitForOutput(/ready to accept connections/);
    return this;
  }

  /** What psql prints for some statements. */
  async sql(text: string): Promise<string> {
    const { code, stdout, stderr } = await new Program(tool('psql'), ['-XAtc', text, this.url])
      .exited;
    if (code !== 0) throw new Error(stderr);
    return stdout.trim();
  }

  /** Stops the server and the processes that serve its clients. */
  async freeze(): Promise<void> {
    const backends = await this.sql(
      "select pid from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()",
    );
    this.server?.signal('SIGSTOP');
    this.frozen = backends.split('\n').filter(Boolean).map(Number);
    for (const pid of this.frozen) process.kill(pid, 'SIGSTOP');
  }

  thaw(): void {
    for (const pid of this.frozen.splice(0)) process.kill(pid, 'SIGCONT');
    this.server?.signal('SIGCONT');
  }

  /** An immediate shutdown, which is a crash that leaves no process behind. */
  async kill(): Promise<void> {
    this.thaw();
    this.server?.signal('SIGQUIT');
    await this.server?.exited;
  }
}

export async function startPostgres(): Promise<PostgresServer> {
  return (await PostgresServer.create()).start();
}
