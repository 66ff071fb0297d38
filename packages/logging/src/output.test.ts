import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { listen, REPO_ROOT, tempDir } from '@axon/testing';
import { describe, expect, it, onTestFinished } from 'vitest';

const FIXTURE = fileURLToPath(new URL('flood.fixture.ts', import.meta.url));
/** About twice what the queue holds. */
const FLOOD = 30_000;
/** Longer than a test may take, so a `stop` that waits it out fails the test. */
const FOREVER = 600_000;

/** Each gives a child, and the far end of its stdout, which nothing reads yet. */
const launchers = {
  socket(args) {
    const child = spawn(process.execPath, args, { cwd: REPO_ROOT });
    return { child, reader: child.stdout };
  },
  pipe(args) {
    const path = join(tempDir(), 'fifo');
    execFileSync('mkfifo', [path]);
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const writeEnd = openSync(path, 'w');
    const child = spawn(process.execPath, args, { cwd: REPO_ROOT, stdio: ['pipe', writeEnd] });
    closeSync(writeEnd);
    return { child, reader: new Socket({ fd, writable: false }) };
  },
  terminal(args) {
    const command = [process.execPath, ...args].map((word) => `'${word}'`).join(' ');
    const child = spawn('script', ['-qec', command, '/dev/null'], { cwd: REPO_ROOT });
    return { child, reader: child.stdout };
  },
};

async function start(kind) {
  const server = createServer();
  const { port } = await listen(server);
  const { child, reader } = launchers[kind](['--import', 'tsx', FIXTURE, String(port)]);
  onTestFinished(() => {
    child.kill('SIGKILL');
    reader.destroy();
  });
  const exitCode = once(child, 'exit').then(([code]) => code);
  const [control] = await once(server, 'connection');
  let text = '';
  return {
    child,
    reader,
    exitCode,
    text: () => text,
    lines: () =>
      text
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    read: () =>
      once(
        reader.setEncoding('utf8').on('data', (more) => (text += more)),
        'end',
      ),
    send: (command) => control.write(`${command}\n`),
    async run(command) {
      this.send(command);
      await once(control, 'data');
    },
  };
}

describe.each(['socket', 'pipe'])('stdout on a %s', (kind) => {
  it('gets a lone access line without more traffic', async () => {
    const program = await start(kind);
    program.read();
    await program.run('log 1');
    await expect.poll(program.lines).toMatchObject([{ request_id: 'id-1' }]);
  });

  it('gets the whole backlog at stop, in order', async () => {
    const program = await start(kind);
    await program.run('log 5000');
    const ended = program.read();
    await program.run(`stop ${FOREVER}`);
    await ended;
    expect(program.lines().map(({ bytes }) => bytes)).toEqual([...Array(5000).keys()]);
  });

  it('gets the last batch when the process crashes', async () => {
    const program = await start(kind);
    const ended = program.read();
    program.send('crash 3');
    await ended;
    expect(program.lines()).toHaveLength(3);
  });

  it('loses whole lines while it is not read, and is told how many', async () => {
    const program = await start(kind);
    await program.run(`log ${FLOOD}`);
    const ended = program.read();
    await expect.poll(() => program.text().includes('dropped')).toBe(true);
    await program.run('log 1');
    await program.run(`stop ${FOREVER}`);
    await ended;
    const lines = program.lines();
    const [report, next] = lines.splice(-2);
    expect(report).toMatchObject({ level: 'warn', dropped: FLOOD - lines.length });
    expect(next.bytes).toBe(FLOOD);
    expect(lines.every(({ bytes }, index) => bytes === index)).toBe(true);
    expect(program.text().length).toBeLessThan(6 * 1024 * 1024);
  });

  it.each(['never read', 'closed'])('holds up neither work nor exit when %s', async (state) => {
    const program = await start(kind);
    if (state === 'closed') program.reader.destroy();
    await program.run(`log ${FLOOD}`);
    await program.run(`stop ${FOREVER}`);
    expect(await program.exitCode).toBe(0);
  });
});

describe.runIf(process.platform === 'linux')('stdout on a terminal', () => {
  it('is compact, and does not hold up the process after Ctrl-S', async () => {
    const program = await start('terminal');
    program.read();
    await program.run('log 1');
    await expect.poll(program.text).toMatch(/^[\d:.]+Z INFO {2}GET example\.com\/a 200 /m);
    program.child.stdin.write('\x13');
    await program.run(`log ${FLOOD * 2}`);
    await program.run(`stop ${FOREVER}`);
    expect(await program.exitCode).toBe(0);
    expect(program.text()).not.toContain('dropped');
  });
});
