import { isatty } from 'node:tty';
import type { LogConfig, LogFields, Logger, LogLevel, Service } from '@axon/core';
import { compactFormat } from './compact-format.js';
import { isoClock, normalizeFields } from './format.js';
import { jsonFormat } from './json-format.js';
import { Output } from './output.js';

export interface Logging extends Logger, Service {
  /** Writes a whole line that another process made. */
  readonly relay: (line: string) => void;
}

const SEVERITY: Record<LogLevel, number> = { debug: 0, info: 1, warn: 2, error: 3 };

interface LoggingOptions {
  readonly fd?: number;
  /** In a process that is not Axon's: no exit handler is set, and `stop` is final. */
  readonly embedded?: boolean;
  /** Whether the lines end up on a terminal, for a log that another process relays. */
  readonly terminal?: boolean;
}

/** Until a config is committed, the level is `info` and the format `auto`. */
export function createLogging({
  fd = 1,
  embedded = false,
  terminal = isatty(fd),
}: LoggingOptions = {}): Logging {
  const now = isoClock();
  const json = jsonFormat(now);
  const compact = compactFormat(now);
  const formats = { json, compact, auto: terminal ? compact : json };
  let settings: Omit<LogConfig, 'access'> = { level: 'info', format: 'auto' };

  const output = new Output(fd, (dropped) =>
    formats[settings.format].message('warn', 'log lines were dropped', { dropped }),
  );
  // An exit that skips `stop` still writes the last batch.
  if (!embedded) process.on('exit', output.flush);

  const writer =
    (level: LogLevel) =>
    (message: string, fields: LogFields = {}) => {
      if (SEVERITY[level] < SEVERITY[settings.level]) return;
      output.write(formats[settings.format].message(level, message, normalizeFields(fields)));
    };

  return {
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
    access: (entry) => output.append(formats[settings.format].access(entry)),
    relay: (line) => output.append(line),
    prepare: ({ log }) =>
      Promise.resolve({
        commit() {
          settings = log;
        },
        rollback: () => undefined,
      }),
    async stop(withinMs) {
      await output.drain(withinMs);
      if (embedded) output.close();
      else process.off('exit', output.flush);
    },
  };
}
