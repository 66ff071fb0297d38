import type { Call } from '../../lifecycle/call.js';
import type { Clock } from '../../ports/index.js';
import { patternParams } from '../../routing/pattern.js';
import { compileTemplate } from '../../routing/template.js';

const readTime = (_: Call, clock: Clock) => new Date(clock.wallTime()).toISOString();

/** Each gives bytes without control characters: paths and parameters stay percent-encoded. */
const READERS = new Map<string, (call: Call, clock: Clock) => string>([
  ['client_ip', (call) => call.clientAddress],
  ['request_id', (call) => call.requestId],
  ['host', (call) => call.host],
  ['uri_path', (call) => call.path],
  // The Rust Axon has the first name in headers, and the second in bodies.
  ['timestamp', readTime],
  ['timestamp_iso', readTime],
]);

export const PLACEHOLDERS = [...READERS.keys()];

export interface EditScope {
  readonly routeKey: string;
  readonly clock: Clock;
}

/** Fills in a string of bytes. A name in braces that means nothing stays as it is. */
export function compileValue(
  template: string,
  { routeKey, clock }: EditScope,
  escape = (value: string) => value,
): (call: Call) => string {
  const params = patternParams(routeKey);
  return compileTemplate<Call>(template, (name) => {
    if (params.includes(name)) return (call) => escape(call.match.params[name] ?? '');
    const read = READERS.get(name);
    return read ? (call) => escape(read(call, clock)) : () => `{${name}}`;
  });
}
