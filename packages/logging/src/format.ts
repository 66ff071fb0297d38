import type { AccessEntry, LogFields, LogLevel } from '@axon/core';

/** Each method gives one line, with its newline. */
export interface Format {
  message(level: LogLevel, message: string, fields: LogFields): string;
  access(entry: AccessEntry): string;
}

const RESERVED = new Set(['level', 'time', 'msg']);

/** Names in snake_case, none of which can hide the line's own. */
export function normalizeFields(fields: LogFields): LogFields {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => {
      const name = key.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase();
      return [RESERVED.has(name) ? `${name}_` : name, value];
    }),
  );
}

/** What a terminal or a line splitter would act on: controls, separators and bidi overrides. */
const ACTIVE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const NEEDS_ESCAPE = /[^ !#-[\]-~]/;

/** The escapes are JSON's, so this may be applied to JSON text. */
export function escapeControls(text: string): string {
  return text.replace(ACTIVE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A JSON string that is safe to show. */
export function quote(text: string): string {
  return NEEDS_ESCAPE.test(text) ? escapeControls(JSON.stringify(text)) : `"${text}"`;
}

/** Milliseconds to three places, without the cost of printing a fraction. */
export function formatMs(durationMs: number): string {
  const micros = durationMs > 0 ? Math.round(durationMs * 1000) : 0;
  return `${Math.floor(micros / 1000)}.${String(1000 + (micros % 1000)).slice(1)}`;
}

/** ISO 8601 in UTC. Formatting a date is slow, so it is done once a second. */
export function isoClock(): () => string {
  let second = NaN;
  let prefix = '';
  return () => {
    const now = Date.now();
    const millis = now % 1000;
    if (now - millis !== second) {
      second = now - millis;
      prefix = new Date(second).toISOString().slice(0, -4);
    }
    return `${prefix}${String(1000 + millis).slice(1)}Z`;
  };
}
