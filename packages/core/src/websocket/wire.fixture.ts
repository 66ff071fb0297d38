import { fakePorts } from '../testing/index.js';
import { Tunnels } from './tunnels.js';

export const [CONTINUATION, TEXT, BINARY, CLOSE, PING, PONG] = [0, 1, 2, 8, 9, 10];

export function frame(opcode, content = '', { fin = true, masked = false, rsv = 0 } = {}) {
  const payload = Buffer.from(content);
  const { length } = payload;
  const size = Buffer.alloc(length < 126 ? 0 : length < 65_536 ? 2 : 8);
  if (size.length === 2) size.writeUInt16BE(length);
  if (size.length === 8) size.writeBigUInt64BE(BigInt(length));
  const mask = masked ? [0x12, 0x34, 0x56, 0x78] : [];
  const shortSize = { 0: length, 2: 126, 8: 127 }[size.length];
  return Buffer.concat([
    Buffer.from([(fin ? 128 : 0) | (rsv << 4) | opcode, (masked ? 128 : 0) | shortSize]),
    Buffer.from([...size, ...mask]),
    payload.map((byte, index) => byte ^ (mask[index % 4] ?? 0)),
  ]);
}

export const closeFrame = (code, options?) => frame(CLOSE, [code >> 8, code & 255], options);

/** The whole frames in `bytes`, and what is left over. It shares no code with the relay. */
export function parseFrames(bytes) {
  const frames = [];
  let rest = bytes;
  while (rest.length >= 2) {
    const masked = rest[1] >= 128;
    const sizeBytes = { 126: 2, 127: 8 }[rest[1] % 128] ?? 0;
    const start = 2 + sizeBytes + (masked ? 4 : 0);
    if (rest.length < start) break;
    const size = sizeBytes ? parseInt(rest.toString('hex', 2, 2 + sizeBytes), 16) : rest[1] % 128;
    if (rest.length < start + size) break;
    const mask = masked ? rest.subarray(start - 4, start) : [0, 0, 0, 0];
    const payload = rest.subarray(start, start + size).map((byte, at) => byte ^ mask[at % 4]);
    frames.push({ opcode: rest[0] % 16, masked, payload, raw: rest.subarray(0, start + size) });
    rest = rest.subarray(start + size);
  }
  return { frames, rest };
}

/** The far end of a channel, played by the test. */
export class FakeChannel {
  writes = [];
  full = false;
  paused = false;
  ended = false;
  destroyed = false;
  reader;
  drainListener;

  get received() {
    return Buffer.concat(this.writes);
  }

  get frames() {
    return parseFrames(this.received).frames;
  }

  get closeCodes() {
    const closes = this.frames.filter(({ opcode }) => opcode === CLOSE);
    return closes.map(({ payload }) => payload.readUInt16BE(0));
  }

  send(...parts) {
    this.paused = !this.reader.data(Buffer.concat(parts));
  }

  drain() {
    this.full = false;
    this.drainListener();
  }

  read(reader) {
    this.reader = reader;
  }

  resume() {
    this.paused = false;
  }

  write(chunk) {
    if (this.ended) throw new Error('A write after the end');
    this.writes.push(chunk);
    return !this.full;
  }

  onDrain(listener) {
    this.drainListener = listener;
  }

  end() {
    this.ended = true;
  }

  destroy() {
    if (this.destroyed) return;
    this.destroyed = true;
    this.reader.close();
  }
}

export const webSocketConfig = (overrides = {}) => ({
  maxFrameSize: 0,
  maxMessageSize: 0,
  idleTimeoutMs: 0,
  pingIntervalMs: 0,
  maxDurationMs: 0,
  maxConnections: 0,
  subprotocols: [],
  allowedOrigins: [],
  ...overrides,
});

export function openTunnel(overrides = {}, ports = fakePorts(), tunnels = new Tunnels(ports)) {
  const [client, upstream] = [new FakeChannel(), new FakeChannel()];
  tunnels.open(webSocketConfig(overrides), 'id-0', client, upstream);
  return { ...ports, ports, tunnels, client, upstream };
}
