import { STATUS_CODES } from 'node:http';

export const REFUSAL_TYPE = 'text/plain; charset=utf-8';

export function refusalText(status: number): string {
  return `${STATUS_CODES[status] ?? status}\n`;
}

/** A whole HTTP/1.1 response, for a client whose request never becomes an exchange. */
export function refusal(status: number): string {
  const text = refusalText(status);
  return [
    `HTTP/1.1 ${status} ${text.trimEnd()}`,
    `Content-Type: ${REFUSAL_TYPE}`,
    `Content-Length: ${text.length}`,
    ...(status === 503 ? ['Retry-After: 1'] : []),
    'Connection: close',
    '',
    text,
  ].join('\r\n');
}
