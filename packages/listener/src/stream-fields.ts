/** HTTP/2 and 3 have no place for these. */
export const CONNECTION_FIELDS: ReadonlySet<string> = new Set(
  'connection keep-alive proxy-connection transfer-encoding upgrade http2-settings te'.split(' '),
);

const isBlank = (code: number) => code === 0x20 || code === 0x09;

/** HTTP/2 and 3 forbid blanks around a value. `trim` would also take the byte 0xA0. */
export function trimBlanks(value: string): string {
  let start = 0;
  let end = value.length;
  while (start < end && isBlank(value.charCodeAt(start))) start += 1;
  while (end > start && isBlank(value.charCodeAt(end - 1))) end -= 1;
  return value.slice(start, end);
}
