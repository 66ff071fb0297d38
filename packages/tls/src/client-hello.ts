const RECORD_HEADER = 5;
const HANDSHAKE_RECORD = 22;
const SERVER_NAME_EXTENSION = 0;
/** The message's type and length, the version and the random. */
const FIXED_PART = 4 + 2 + 32;
const MAX_BYTES = 32_768;
const MAX_RECORDS = 64;

/**
 * The name that a ClientHello asks for, in lower case; `undefined` asks for more bytes. It only
 * chooses a certificate: anything odd gives an empty name, and is left for OpenSSL to judge.
 */
export function serverNameOf(bytes: Buffer): string | undefined {
  let message = Buffer.alloc(0);
  for (let at = 0, records = 0; records < MAX_RECORDS; records += 1) {
    if (at < bytes.length && bytes[at] !== HANDSHAKE_RECORD) break;
    if (bytes.length < at + RECORD_HEADER) return undefined;
    const end = at + RECORD_HEADER + bytes.readUInt16BE(at + 3);
    if (end > MAX_BYTES) break;
    if (bytes.length < end) return undefined;
    message = Buffer.concat([message, bytes.subarray(at + RECORD_HEADER, end)]);
    const length = message.length < 4 ? Infinity : 4 + message.readUIntBE(1, 3);
    if (message.length >= length) return nameIn(message.subarray(0, length));
    at = end;
  }
  return '';
}

function nameIn(hello: Buffer): string {
  const skip = (at: number, lengthSize: number) =>
    at + lengthSize > hello.length ? Infinity : at + lengthSize + hello.readUIntBE(at, lengthSize);
  const afterSessionId = skip(FIXED_PART, 1);
  const afterCiphers = skip(afterSessionId, 2);
  const afterCompression = skip(afterCiphers, 1);
  for (let at = afterCompression + 2; at + 4 <= hello.length; at = skip(at + 2, 2)) {
    if (hello.readUInt16BE(at) !== SERVER_NAME_EXTENSION) continue;
    // Past the extension's type and length, the list's length and the name's type.
    const name = at + 7;
    const end = skip(name, 2);
    return end > hello.length ? '' : hello.toString('latin1', name + 2, end).toLowerCase();
  }
  return '';
}
