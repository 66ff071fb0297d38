import type { Readable } from 'node:stream';

/** A longer line is logged in pieces. */
const MAX_LINE = 8192;

export function forEachLine(stream: Readable, onLine: (line: string) => void): void {
  let pending = '';
  stream.setEncoding('utf8');
  stream.on('data', (text: string) => {
    const lines = (pending + text).split(/\r?\n/);
    pending = lines.pop() ?? '';
    const whole = pending.length - (pending.length % MAX_LINE);
    lines.push(pending.slice(0, whole));
    pending = pending.slice(whole);
    for (const line of lines) {
      for (let at = 0; at < line.length; at += MAX_LINE) onLine(line.slice(at, at + MAX_LINE));
    }
  });
  stream.on('error', () => stream.destroy());
  stream.on('close', () => {
    if (pending !== '') onLine(pending);
  });
}
