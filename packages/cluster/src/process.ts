import cluster from 'node:cluster';
import type { SendHandle } from 'node:child_process';
import type { Readable } from 'node:stream';
import { Channel, type Send } from './channel.js';

const SLOT_VARIABLE = 'AXON_WORKER_SLOT';
/** Output that goes on for longer than this without a line break is given one. */
const MAX_LINE_LENGTH = 32 * 1024 * 1024;
/** A process that a worker started may hold its output open. */
const LAST_OUTPUT_MS = 1000;

export interface ProcessEvents {
  message(message: unknown): void;
  /** Called once. */
  ended(cause: string): void;
}

export interface WorkerProcess {
  readonly pid: number | undefined;
  readonly send: Send;
  kill(): void;
}

export type Spawn = (slot: number, events: ProcessEvents) => WorkerProcess;

/** A failed send means that the other process has gone, which is noticed elsewhere. */
const ignore = () => undefined;

/** The unfinished line of a worker that was killed is dropped. */
function readLines(output: Readable, onLine: (line: string) => void): void {
  let rest = '';
  output.setEncoding('utf8').on('error', ignore);
  output.on('data', (text: string) => {
    let start = 0;
    for (let end = text.indexOf('\n'); end !== -1; end = text.indexOf('\n', start)) {
      onLine(rest + text.slice(start, end + 1));
      rest = '';
      start = end + 1;
    }
    rest += text.slice(start);
    if (rest.length <= MAX_LINE_LENGTH) return;
    onLine(`${rest}\n`);
    rest = '';
  });
}

/** Runs this program again with `args`. Only the primary writes to the log, so lines stay whole. */
export function forkWorkers(
  args: string[],
  execArgv: string[],
  onLine: (line: string) => void,
): Spawn {
  cluster.setupPrimary({ args, execArgv, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  // With every worker gone, nothing else need keep the primary alive until they are replaced.
  setInterval(ignore, 2 ** 30);
  return (slot, events) => {
    const worker = cluster.fork({ [SLOT_VARIABLE]: slot });
    const child = worker.process;
    let hasEnded = false;
    const end = (cause: string) => {
      if (!hasEnded) events.ended(cause);
      hasEnded = true;
    };
    if (child.stdout) readLines(child.stdout, onLine);
    worker.on('message', (message) => events.message(message));
    worker.on('error', (error) => {
      if (child.pid === undefined) end(error.message);
    });
    child.once('exit', (code, signal) => {
      const report = () => end(signal ?? `exit code ${String(code)}`);
      child.once('close', report);
      setTimeout(report, LAST_OUTPUT_MS);
    });
    return {
      pid: child.pid,
      send: (message, handle) => child.send(message, handle as SendHandle, ignore),
      kill: () => child.kill('SIGKILL'),
    };
  };
}

/** node:cluster ends a worker as soon as this line breaks, so a dead primary leaves no orphan. */
export function connectToPrimary(): { channel: Channel; slot: number } {
  const { worker } = cluster;
  if (!worker) throw new Error('a worker is started by "axon serve", with `workers` in its config');
  const channel = new Channel((message) => worker.send(message, undefined, ignore));
  process.on('message', (message, handle) => channel.receive(message, handle));
  return { channel, slot: Number(process.env[SLOT_VARIABLE]) };
}
