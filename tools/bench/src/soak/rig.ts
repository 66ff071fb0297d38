import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Axon, freePort, Program } from '@axon/testing/standalone';
import { WebSocket } from 'ws';

export interface Finding {
  readonly what: string;
  readonly measured: string | number;
  readonly holds: boolean;
}

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** The gateway in front of three targets. The last one is the one that gets killed. */
export class Rig {
  readonly postLog: string;
  readonly axon: Axon;

  private constructor(
    dir: string,
    private readonly ports: readonly number[],
  ) {
    this.postLog = join(dir, 'posts');
    const nodeArgs = ['--expose-gc', '--import', beside('collect.mjs')];
    this.axon = new Axon(this.config(0), { dir, nodeArgs });
  }

  static async start(dir: string): Promise<Rig> {
    const rig = new Rig(dir, [await freePort(), await freePort(), await freePort()]);
    await Promise.all([rig.axon.ready(), rig.startTarget(0), rig.startTarget(1)]);
    return rig;
  }

  config(version: number): string {
    const urls = this.ports.map((port) => `http://127.0.0.1:${port}`);
    return `listen_addr = "127.0.0.1:0"
      log = { access = false, level = "info" }
      limits = { max_body_size = 0 }
      [routes."/"]
      targets = ${JSON.stringify(urls)}
      passive_health = { eject_for = "500ms" }
      [routes."/steady"]
      targets = ${JSON.stringify(urls.slice(0, 2))}
      strip_prefix = true
      [routes."/version"]
      type = "respond"
      body = "${version}"`;
  }

  async startTarget(index: number): Promise<Program> {
    const port = this.ports[index] ?? 0;
    const target = new Program(process.execPath, [beside('target.mjs'), `${port}`, this.postLog]);
    await target.waitForPort(port);
    return target;
  }

  async openWebSockets(count: number): Promise<WebSocket[]> {
    const sockets: WebSocket[] = [];
    while (sockets.length < count) {
      const batch = Array.from({ length: Math.min(100, count - sockets.length) }, () =>
        new WebSocket(`ws://127.0.0.1:${this.axon.port}/steady`).on('error', () => undefined),
      );
      await Promise.all(batch.map((socket) => once(socket, 'open')));
      sockets.push(...batch);
    }
    return sockets;
  }

  /** After a full collection. */
  async heapMb(): Promise<number> {
    this.axon.stderr = '';
    this.axon.signal('SIGUSR2');
    const [, used] = await this.axon.waitForOutput(/heap (\d+)\n/);
    return Number(used) / 1e6;
  }
}

/** Closes the sockets, and counts those that still carried a message both ways. */
export async function countEchoes(sockets: readonly WebSocket[]): Promise<number> {
  const echoed = await Promise.all(
    sockets.map(async (socket) => {
      if (socket.readyState !== WebSocket.OPEN) return false;
      socket.send('still there?');
      const answered = await new Promise<boolean>((resolve) => {
        socket.once('message', () => resolve(true)).once('close', () => resolve(false));
      });
      socket.close();
      return answered;
    }),
  );
  return echoed.filter(Boolean).length;
}
