import type { Counter, Family, Meter } from '../ports/index.js';
import { Opcode } from './frames.js';

const CONNECTIONS = {
  name: 'axon_websocket_connections_total',
  help: 'WebSocket connections opened.',
  labels: [],
};
const MESSAGES = {
  name: 'axon_websocket_messages_total',
  help: 'WebSocket messages and control frames relayed. Ingress is from the client.',
  labels: ['direction', 'opcode'],
};
const BYTES = {
  name: 'axon_websocket_bytes_total',
  help: 'WebSocket payload bytes relayed. Ingress is from the client.',
  labels: ['direction'],
};
const CLOSE_CODES = {
  name: 'axon_websocket_close_codes_total',
  help: 'WebSocket connections closed, by the first close code.',
  labels: ['code'],
};

const OPCODE_NAMES = new Map<number, string>(
  (['text', 'binary', 'close', 'ping', 'pong'] as const).map((name) => [Opcode[name], name]),
);
const MAX_APPLICATION_CODES = 64;

/** The counters of one direction. */
export class Traffic {
  readonly bytes: Counter;
  private readonly messages: Family<Counter>;
  private readonly byOpcode: (Counter | undefined)[] = [];

  constructor(
    meter: Meter,
    private readonly direction: 'ingress' | 'egress',
  ) {
    this.bytes = meter.counter(BYTES).with(direction);
    this.messages = meter.counter(MESSAGES);
  }

  message(opcode: number): void {
    (this.byOpcode[opcode] ??= this.messages.with(
      this.direction,
      OPCODE_NAMES.get(opcode) ?? 'other',
    )).add(1);
  }
}

export class WebSocketMetrics {
  readonly connections: Counter;
  readonly ingress: Traffic;
  readonly egress: Traffic;
  private readonly closeCodes: Family<Counter>;
  private readonly applicationCodes = new Set<number>();

  constructor(meter: Meter) {
    this.connections = meter.counter(CONNECTIONS).with();
    this.ingress = new Traffic(meter, 'ingress');
    this.egress = new Traffic(meter, 'egress');
    this.closeCodes = meter.counter(CLOSE_CODES);
  }

  closed(code: number): void {
    this.closeCodes.with(this.labelOf(code)).add(1);
  }

  /** Peers choose the code, so only the first few of the applications' range get a series. */
  private labelOf(code: number): string {
    if (code >= 1000 && code <= 1015) return String(code);
    if (code < 3000 || code > 4999) return 'other';
    if (this.applicationCodes.size < MAX_APPLICATION_CODES) this.applicationCodes.add(code);
    return this.applicationCodes.has(code) ? String(code) : `${Math.floor(code / 1000)}xxx`;
  }
}
