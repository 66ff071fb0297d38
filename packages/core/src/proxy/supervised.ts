import type { Origin, ProcessConfig, UpstreamConfig } from '../model/index.js';
import type { CompileContext } from '../runtime/context.js';

/** Over the whole gateway. Beyond it, requests fail as they would without a supervised app. */
const MAX_WAITING = 4096;

function isLocal({ address }: Origin): boolean {
  return address.kind === 'unix' || /^(localhost|::1|127(\.\d+){3})$/.test(address.host);
}

/** Without a ready URL there is no telling which local target is the app's, so any may be. */
export function mayServe({ ready }: ProcessConfig, origin: Origin): boolean {
  if (!ready) return isLocal(origin);
  const [own, other] = [ready.origin.address, origin.address];
  if (own.kind === 'unix' || other.kind === 'unix' || own.port !== other.port) return false;
  return own.host === other.host || (isLocal(ready.origin) && isLocal(origin));
}

/** Lets requests wait for a supervised app that is still starting. */
export class WaitingRoom {
  private readonly crowd: { waiting: number };
  private readonly processes: readonly ProcessConfig[];

  constructor({ config, resources }: CompileContext) {
    this.processes = config.processes ?? [];
    this.crowd = resources.acquire('waiting for apps', null, () => ({ waiting: 0 }));
  }

  /** 0 if no target of the upstream is a supervised app's, or too many requests wait already. */
  patienceMs({ targets }: UpstreamConfig): number {
    if (this.crowd.waiting >= MAX_WAITING) return 0;
    const apps = this.processes.filter((app) =>
      targets.some(({ origin }) => mayServe(app, origin)),
    );
    return Math.max(0, ...apps.map(({ readyTimeoutMs }) => readyTimeoutMs));
  }

  /** Gives the way out, to be taken once. */
  enter(): () => void {
    this.crowd.waiting += 1;
    return () => void (this.crowd.waiting -= 1);
  }
}
