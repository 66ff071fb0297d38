import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ProcessConfig } from '@axon/core';
import { forEachLine } from './output.js';

const POLL_MS = 20;

/** One run of a program, with whatever it starts. */
export class ProcessGroup {
  readonly pid: number | undefined;
  /** Resolves with how the program itself ended. */
  readonly ended: Promise<string>;

  constructor(
    { command: [program = '', ...args], cwd, env }: ProcessConfig,
    onLine: (stream: string, line: string) => void,
  ) {
    // In a group of its own, a terminal's Ctrl-C reaches Axon alone, which drains traffic first.
    const child = spawn(program, args, {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.pid = child.pid;
    this.ended = new Promise((resolve) => {
      child.on('error', ({ message }) => resolve(message));
      child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code ?? ''}`));
    });
    if (this.pid === undefined) return;
    forEachLine(child.stdout, (line) => onLine('stdout', line));
    forEachLine(child.stderr, (line) => onLine('stderr', line));
    process.on('exit', this.kill);
  }

  /** Asks every member to stop, and kills those that are still there after `graceMs`. */
  async stop(graceMs: number): Promise<void> {
    const deadline = performance.now() + graceMs;
    this.signal('SIGTERM');
    while (this.signal(0) && performance.now() < deadline) await sleep(POLL_MS);
    this.kill();
    process.off('exit', this.kill);
    await this.ended;
  }

  private readonly kill = () => void this.signal('SIGKILL');

  /** False once the group is empty. */
  private signal(name: NodeJS.Signals | 0): boolean {
    try {
      return this.pid !== undefined && process.kill(-this.pid, name);
    } catch {
      return false;
    }
  }
}
