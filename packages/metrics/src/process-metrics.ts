import { readdir, readFile } from 'node:fs/promises';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import type { Meter } from '@axon/core';

const LOOP_SAMPLE_MS = 10;

/**
 * Names follow prom-client's default metrics. Those are not used because they cannot be stopped
 * and `promtool check metrics` rejects three of them.
 */
export class ProcessMetrics {
  private readonly loopDelay = monitorEventLoopDelay({ resolution: LOOP_SAMPLE_MS });
  private reportedCpuSeconds = 0;

  constructor(private readonly meter: Meter) {
    this.loopDelay.enable();
    const startedAt = Math.round(performance.timeOrigin / 1000);
    this.set('axon_process_start_time_seconds', 'Unix time of the start.', startedAt);
  }

  async refresh(): Promise<void> {
    this.readCpu();
    this.readMemory();
    this.readLoopDelay();
    await this.readDescriptors();
  }

  close(): void {
    this.loopDelay.disable();
  }

  private readCpu(): void {
    const { user, system } = process.cpuUsage();
    const seconds = (user + system) / 1e6;
    const name = 'axon_process_cpu_seconds_total';
    const counter = this.meter.counter({ name, help: 'User and system CPU time.', labels: [] });
    counter.with().add(seconds - this.reportedCpuSeconds);
    this.reportedCpuSeconds = seconds;
  }

  private readMemory(): void {
    const { rss, heapUsed, heapTotal, external } = process.memoryUsage();
    this.set('axon_process_resident_memory_bytes', 'Resident memory.', rss);
    this.set('axon_nodejs_heap_size_used_bytes', 'JavaScript heap in use.', heapUsed);
    this.set('axon_nodejs_heap_size_total_bytes', 'JavaScript heap allocated.', heapTotal);
    this.set('axon_nodejs_external_memory_bytes', 'Buffers and other off-heap memory.', external);
  }

  private readLoopDelay(): void {
    const delay = this.loopDelay;
    const help = 'Event-loop delay since the previous scrape:';
    // A sample is the whole time between two ticks of the monitor's timer.
    const late = (nanoseconds: number) => Math.max(0, nanoseconds / 1e6 - LOOP_SAMPLE_MS) / 1000;
    const [median, high] = [late(delay.percentile(50)), late(delay.percentile(99))];
    this.set('axon_nodejs_eventloop_lag_p50_seconds', `${help} median.`, median);
    this.set('axon_nodejs_eventloop_lag_p99_seconds', `${help} 99th percentile.`, high);
    this.set('axon_nodejs_eventloop_lag_max_seconds', `${help} longest.`, late(delay.max));
    delay.reset();
  }

  private async readDescriptors(): Promise<void> {
    try {
      // The listing includes the descriptor that reads it.
      const open = (await readdir('/proc/self/fd')).length - 1;
      this.set('axon_process_open_fds', 'Open file descriptors.', open);
      const limit = /^Max open files +(\d+)/m.exec(await readFile('/proc/self/limits', 'utf8'));
      if (limit) this.set('axon_process_max_fds', 'Limit on file descriptors.', Number(limit[1]));
    } catch {
      // There is no /proc, or no descriptor left to read it with. The rest of the page stands.
    }
  }

  private set(name: string, help: string, value: number): void {
    this.meter.gauge({ name, help, labels: [] }).with().set(value);
  }
}
