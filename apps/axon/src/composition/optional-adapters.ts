import type { BasePorts, Lazy, TrafficPorts } from '@axon/core';
import { version } from '../version.js';

export function lazy<Port>(load: () => Promise<Port>): Lazy<Port> {
  let loading: Promise<Port> | undefined;
  return () => (loading ??= load());
}

type OptionalAdapters = Pick<
  TrafficPorts,
  'tracing' | 'files' | 'compressors' | 'geoip' | 'plugins' | 'authCrypto'
>;

/** Each is imported by the first config that uses it. */
export function optionalAdapters({ clock, logger }: BasePorts): OptionalAdapters {
  return {
    tracing: lazy(async () => {
      const { createTracing } = await import('@axon/tracing');
      return (config) => createTracing(config, { logger, version });
    }),
    files: lazy(async () => (await import('@axon/files')).createFileStore({ clock })),
    compressors: lazy(async () => (await import('@axon/compression')).compressors),
    authCrypto: lazy(async () => (await import('@axon/auth')).authCrypto),
    plugins: lazy(async () => (await import('@axon/plugins')).startPlugin),
    geoip: lazy(async () => (await import('@axon/geoip')).geoDatabases),
  };
}
