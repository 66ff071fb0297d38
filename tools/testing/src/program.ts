import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { programPath } from './debian.js';
import { acceptsConnections } from './free-port.js';

const WAIT_MS = 30_000;
const POLL_MS = 5;
/** Output past this many characters is dropped from the front, so that long runs stay bounded. */
const KEPT_OUTPUT = 16 * 1024 * 1024;

export interface ProgramOptions {
  readonly cwd?: string;
  /** Added to this process's environment; `undefined` removes a variable. */
  readonly env?: NodeJS.ProcessEnv;
  readonly uid?: number;
  readonly gid?: number;
}

export interface Outcome {
  /** Null when a signal ended the program. */
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

const alive = new Set<Program>();
process.on('exit', () => alive.forEach((program) => program.signal('SIGTERM')));

const append = (kept: string, text: string) =>
  (kept.length > KEPT_OUTPUT ? kept.slice(KEPT_OUTPUT / 2) : kept) + text;

/** A child process whose output is collected. It does not outlive this process. */
export class Program {
  stdout = '';
  stderr = '';
  readonly child: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Outcome>;

  constructor(command: string, args: readonly string[] = [], options: ProgramOptions = {}) {
    const { cwd, env, uid, gid } = options;
    // Nx forces colour on its tasks, which a program writing to a pipe would not otherwise use.
    const variables = { ...process.env, FORCE_COLOR: undefined, ...env };
    this.child = spawn(programPath(command), args, { cwd, uid, gid, env: variables });
    const { stdin, stdout, stderr } = this.child;
    stdin.on('error', () => stdin.destroy());
    stdout.setEncoding('utf8').on('data', (s: string) => (this.stdout = append(this.stdout, s)));
    stderr.setEncoding('utf8').on('data', (s: string) => (this.stderr = append(this.stderr, s)));
    this.child.on('error', (error) => (this.stderr += error.message));
    alive.add(this);
    this.exited = new Promise((resolve) => {
      this.child.once('close', (code, signal) => {
        alive.delete(this);
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get pid(): number {
    if (this.child.pid === undefined) throw new Error(`${this.child.spawnfile} did not start`);
    return this.child.pid;
  }

  get running(): boolean {
    return alive.has(this);
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }

  /** Sends SIGTERM, and SIGKILL if the program is still there after `graceMs`. */
  async stop(graceMs = 3000): Promise<Outcome> {
    this.signal('SIGTERM');
    const timer = setTimeout(() => {
      this.signal('SIGKILL');
      // A process that it started may hold the pipes open.
      this.child.stdout.destroy();
      this.child.stderr.destroy();
    }, graceMs);
    const outcome = await this.exited;
    clearTimeout(timer);
    return outcome;
  }

  /** Polls until `find` gives a value. Fails with the program's output if it ends or is too slow. */
  async waitFor<T>(what: string, find: () => Promise<T | undefined> | T | undefined): Promise<T> {
    const deadline = performance.now() + WAIT_MS;
    for (;;) {
      const ended = !this.running;
      const found = await find();
      if (found !== undefined) return found;
      if (ended || performance.now() > deadline) {
        const output = `${this.stdout.slice(-3000)}${this.stderr.slice(-3000)}`;
        const command = this.child.spawnargs.join(' ');
        throw new Error(`${command} ${ended ? 'ended' : 'timed out'} before ${what}:\n${output}`);
      }
      await sleep(POLL_MS);
    }
  }

  /** The first match on stdout or stderr. */
  waitForOutput(pattern: RegExp): Promise<RegExpExecArray> {
    const find = () => pattern.exec(this.stdout) ?? pattern.exec(this.stderr) ?? undefined;
    return this.waitFor(`printing ${String(pattern)}`, find);
  }

  async waitForPort(port: number): Promise<void> {
    const find = async () => (await acceptsConnections(port)) || undefined;
    await this.waitFor(`listening on port ${port}`, find);
  }
}
