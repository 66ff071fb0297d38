import type { LogFields, LogLevel } from '@axon/core';
import { escapeControls, formatMs, quote, type Format } from './format.js';

const PLAIN_WORD = /^[!#-<>-[\]-~]+$/;

export function compactFormat(now: () => string): Format {
  function line(level: LogLevel, message: string, fields: LogFields): string {
    let text = `${now().slice(11)} ${level.toUpperCase().padEnd(5)} ${message}`;
    for (const [name, value] of Object.entries(fields)) {
      if (value !== undefined && value !== '') text += ` ${name}=${word(String(value))}`;
    }
    return `${escapeControls(text)}\n`;
  }
  return {
    message: line,
    access(entry) {
      const request = `${word(entry.method)} ${word(entry.host + entry.path)}`;
      const outcome = `${entry.status} ${entry.bytes}B ${formatMs(entry.durationMs)}ms`;
      return line('info', `${request} ${outcome}`, {
        client: entry.client,
        route: entry.route,
        backend: entry.backend,
        failure: entry.failure,
        request_id: entry.requestId,
        trace_id: entry.traceId,
      });
    },
  };
}

/** Quoted when it could pass for another field. */
function word(text: string): string {
  return PLAIN_WORD.test(text) ? text : quote(text);
}
