import { pino } from 'pino';
import { escapeControls, formatMs, quote, type Format } from './format.js';

export function jsonFormat(now: () => string): Format {
  let line = '';
  const serializer = pino(
    {
      level: 'debug',
      base: null,
      timestamp: () => `,"time":"${now()}"`,
      formatters: { level: (level) => ({ level }) },
    },
    { write: (written) => (line = written) },
  );
  return {
    message(level, message, fields) {
      serializer[level](fields, message);
      return `${escapeControls(line.trimEnd())}\n`;
    },
    // One per request and always of one shape, so it skips the general serializer.
    access: (entry) =>
      `{"level":"info","time":"${now()}","request_id":${quote(entry.requestId)}` +
      optional(',"trace_id":', entry.traceId) +
      `,"client":${quote(entry.client)},"protocol":"${entry.protocol}"` +
      `,"method":${quote(entry.method)},"host":${quote(entry.host)},"path":${quote(entry.path)}` +
      `,"status":${entry.status},"bytes":${entry.bytes},"duration_ms":${formatMs(entry.durationMs)}` +
      optional(',"route":', entry.route) +
      optional(',"backend":', entry.backend) +
      optional(',"user_agent":', entry.userAgent) +
      optional(',"failure":', entry.failure) +
      ',"msg":"request"}\n',
  };
}

function optional(prefix: string, value: string | undefined): string {
  return value ? prefix + quote(value) : '';
}
