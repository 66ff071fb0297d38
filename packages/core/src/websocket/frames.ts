/** The frame format of RFC 6455, section 5.2. */
export const Opcode = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;

export const CloseCode = {
  goingAway: 1001,
  protocolError: 1002,
  /** Never sent: stands for a close frame without a code. */
  none: 1005,
  /** Never sent: stands for a connection that ended without a close frame. */
  abnormal: 1006,
  tooBig: 1009,
} as const;

const FIN = 0x80;
const MASKED = 0x80;
const MASK_SIZE = 4;
const MAX_CONTROL_PAYLOAD = 125;

export interface FrameHeader {
  readonly opcode: number;
  readonly fin: boolean;
  readonly masked: boolean;
  readonly headerSize: number;
  readonly payloadSize: number;
}

export function isControl(opcode: number): boolean {
  return opcode >= Opcode.close;
}

/** Undefined until the whole header is there. */
export function readHeader(bytes: Buffer, at: number): FrameHeader | undefined {
  const first = bytes[at];
  const second = bytes[at + 1];
  if (first === undefined || second === undefined) return undefined;
  const masked = (second & MASKED) !== 0;
  const shortSize = second & 0x7f;
  const sizeBytes = shortSize === 127 ? 8 : shortSize === 126 ? 2 : 0;
  const headerSize = 2 + sizeBytes + (masked ? MASK_SIZE : 0);
  if (at + headerSize > bytes.length) return undefined;
  let payloadSize = sizeBytes === 0 ? shortSize : 0;
  for (let index = 0; index < sizeBytes; index += 1) {
    payloadSize = payloadSize * 256 + bytes.readUInt8(at + 2 + index);
  }
  return { opcode: first & 0x0f, fin: (first & FIN) !== 0, masked, headerSize, payloadSize };
}

/** Only what a relay cannot carry. Reserved bits and opcodes belong to the peers' extensions. */
export function isMalformed({ opcode, fin, payloadSize }: FrameHeader): boolean {
  if (isControl(opcode)) return !fin || payloadSize > MAX_CONTROL_PAYLOAD;
  return !Number.isSafeInteger(payloadSize);
}

function applyMask(payload: Buffer, mask: Buffer): Buffer {
  return Buffer.from(payload.map((byte, index) => byte ^ mask.readUInt8(index % MASK_SIZE)));
}

/** The payload of a whole frame, unmasked. */
export function readPayload(bytes: Buffer, at: number, header: FrameHeader): Buffer {
  const start = at + header.headerSize;
  const payload = bytes.subarray(start, start + header.payloadSize);
  return header.masked ? applyMask(payload, bytes.subarray(start - MASK_SIZE, start)) : payload;
}

/** A frame toward a server needs `maskKey`, a 32-bit number. */
export function controlFrame(opcode: number, payload: Buffer, maskKey?: number): Buffer {
  if (maskKey === undefined) return Buffer.from([FIN | opcode, payload.length, ...payload]);
  const mask = Buffer.alloc(MASK_SIZE);
  mask.writeUInt32BE(maskKey);
  return Buffer.from([FIN | opcode, MASKED | payload.length, ...mask, ...applyMask(payload, mask)]);
}

export function closePayload(code: number, reason: string): Buffer {
  return Buffer.from([code >> 8, code & 0xff, ...Buffer.from(reason)]);
}

export function closeCodeOf(payload: Buffer): number {
  return payload.length < 2 ? CloseCode.none : payload.readUInt16BE(0);
}
