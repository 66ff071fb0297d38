import type { HealthMonitor, HealthSubject, HealthWatch } from '@axon/core';
import { topic, type Channel } from './channel.js';
import type { Hub } from './hub.js';

// A subject's JSON text is its key.
const WATCH = topic<string>('health.watch');
const UNWATCH = topic<string>('health.unwatch');
const VERDICT = topic<{ key: string; healthy: boolean }>('health.verdict');

/** Probes for every worker. All hear each verdict, so a new one knows before its first request. */
export function healthHub(monitor: HealthMonitor): Hub {
  const channels = new Set<Channel>();
  const watched = new Map<string, { readonly watch: HealthWatch; watchers: Set<Channel> }>();
  const unhealthy = new Set<string>();

  function announce(key: string, healthy: boolean): void {
    if (healthy !== unhealthy.has(key)) return;
    if (healthy) unhealthy.delete(key);
    else unhealthy.add(key);
    for (const channel of channels) channel.tell(VERDICT, { key, healthy });
  }

  function watch(key: string, channel: Channel): void {
    const entry = watched.get(key) ?? {
      watch: monitor.watch(JSON.parse(key) as HealthSubject, (healthy) => announce(key, healthy)),
      watchers: new Set(),
    };
    watched.set(key, entry);
    entry.watchers.add(channel);
  }

  function unwatch(key: string, channel: Channel): void {
    const entry = watched.get(key);
    if (!entry?.watchers.delete(channel) || entry.watchers.size > 0) return;
    watched.delete(key);
    entry.watch.stop();
    announce(key, true);
  }

  return {
    attach(channel) {
      channels.add(channel);
      for (const key of unhealthy) channel.tell(VERDICT, { key, healthy: false });
      channel.on(WATCH, (key) => watch(key, channel));
      channel.on(UNWATCH, (key) => unwatch(key, channel));
      return {
        ended: () => channels.delete(channel),
        release() {
          for (const key of watched.keys()) unwatch(key, channel);
        },
      };
    },
  };
}

/** Follows the primary's probes. */
export function remoteHealthMonitor(channel: Channel): HealthMonitor {
  const watched = new Map<string, Set<{ onChange(healthy: boolean): void }>>();
  const unhealthy = new Set<string>();
  channel.on(VERDICT, ({ key, healthy }) => {
    if (healthy) unhealthy.delete(key);
    else unhealthy.add(key);
    for (const watcher of watched.get(key) ?? []) watcher.onChange(healthy);
  });
  return {
    watch(subject, onChange) {
      const key = JSON.stringify(subject);
      const watcher = { onChange };
      const watchers = watched.get(key) ?? new Set();
      watched.set(key, watchers.add(watcher));
      if (watchers.size === 1) channel.tell(WATCH, key);
      if (unhealthy.has(key)) onChange(false);
      return {
        stop() {
          watchers.delete(watcher);
          if (watchers.size > 0) return;
          watched.delete(key);
          // A reload may take the subject up again in this turn, and its state should carry on.
          queueMicrotask(() => {
            if (!watched.has(key)) channel.tell(UNWATCH, key);
          });
        },
      };
    },
  };
}
