import { mayServe } from '@axon/core';
import type { GatewayConfig, HealthMonitor, Origin, PendingChange } from '@axon/core';
import type { ProcessConfig, Service } from '@axon/core';
import { App, type AppPorts } from './app.js';

/** Editing how long requests wait is no reason to restart an app. */
function identityOf(config: ProcessConfig): string {
  return JSON.stringify({ ...config, readyTimeoutMs: undefined });
}

/** Runs the config's `[[processes]]`. Nothing is started before a config is committed. */
export class Supervisor implements Service {
  private apps: App[] = [];
  private leaving: Promise<unknown> = Promise.resolve();
  private readonly observers = new Set<() => void>();

  constructor(private readonly ports: AppPorts) {}

  prepare({ processes = [] }: GatewayConfig): Promise<PendingChange> {
    return Promise.resolve({ commit: () => this.switchTo(processes), rollback: () => undefined });
  }

  /** Each app has its own `stop_timeout`, which begins once traffic has drained. */
  async stop(): Promise<void> {
    this.switchTo([]);
    await this.leaving;
  }

  /** Reports an app's target as down until the app is ready, which is how workers learn it too. */
  gate(monitor: HealthMonitor): HealthMonitor {
    return {
      watch: (subject, onChange) => {
        let healthy = true;
        let reported = true;
        const update = () => {
          const up = healthy && !this.isStarting(subject.origin);
          if (up !== reported) onChange((reported = up));
        };
        this.observers.add(update);
        const watch = monitor.watch(subject, (now) => {
          healthy = now;
          update();
        });
        update();
        return {
          stop: () => {
            this.observers.delete(update);
            watch.stop();
          },
        };
      },
    };
  }

  private isStarting(origin: Origin): boolean {
    return this.apps.some(
      ({ config, ready }) => config.ready && !ready && mayServe(config, origin),
    );
  }

  private switchTo(processes: readonly ProcessConfig[]): void {
    const unwanted = [...this.apps];
    const added: App[] = [];
    this.apps = processes.map((config) => {
      const at = unwanted.findIndex((app) => identityOf(app.config) === identityOf(config));
      const [kept] = at === -1 ? [] : unwanted.splice(at, 1);
      const app = kept ?? new App(config, this.ports, () => this.notify());
      if (!kept) added.push(app);
      return app;
    });
    if (added.length + unwanted.length === 0) return;
    this.notify();
    this.leaving = Promise.all([this.leaving, ...unwanted.map((app) => app.stop())]);
    for (const app of added) app.start(this.leaving);
  }

  private notify(): void {
    for (const update of this.observers) update();
  }
}
