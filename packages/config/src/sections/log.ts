import type { LogConfig, LogLevel } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import type { Table } from '../schema/table.js';
import { choice, flag } from '../schema/values.js';

const LEVELS = ['debug', 'info', 'warn', 'error'] as const;

export const logKeys = {
  log: z
    .strictObject({
      level: choice(LEVELS).optional().describe('Default: from RUST_LOG, or else info.'),
      access: flag.prefault(true).describe('Write a line for each request.'),
      format: choice(['auto', 'json', 'compact'])
        .prefault('auto')
        .describe('auto is compact on a terminal and JSON lines otherwise.'),
    })
    .prefault({})
    .describe('What goes to standard output.'),
};

/** In a filter such as `warn,axon=debug`, Axon's own directive beats the general one. */
function rustLogLevel(filter = ''): LogLevel | undefined {
  const directives = filter.toLowerCase().replace(/\s/g, '').split(',');
  const level =
    directives.findLast((directive) => directive.startsWith('axon='))?.slice('axon='.length) ??
    directives.findLast((directive) => /^(trace|debug|info|warn|error|off)$/.test(directive));
  if (level === 'trace') return 'debug';
  return level === 'off' ? 'error' : LEVELS.find((known) => known === level);
}

export function buildLog({ log }: Table<typeof logKeys>, { env }: Context): LogConfig {
  const level = log.level ?? rustLogLevel(env.RUST_LOG) ?? 'info';
  return { level, access: log.access, format: log.format };
}
