import type { IncomingMessage, ServerResponse } from 'node:http';
import { isNamed, joinField, tokensOf } from '@axon/core';

/** A request head as node:http hands it over. */
export interface Arrival {
  readonly request: IncomingMessage;
  /** Its place in Node's queue of responses. A WebSocket handshake has none. */
  readonly turn?: ServerResponse;
  /** The bytes that followed a WebSocket handshake. */
  readonly rest?: Buffer;
  readonly expectsContinue: boolean;
}

export type Framing = number | 'chunked' | 'none';

/** How the content is delimited, or the status that refuses what the parser let through. */
export function framingOf(request: IncomingMessage): Framing | { readonly refusal: number } {
  const { rawHeaders, httpVersionMajor, httpVersionMinor } = request;
  if (httpVersionMajor !== 1) return { refusal: 505 };
  let hosts = 0;
  let length: number | undefined;
  let coded = false;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index];
    if (isNamed(name, 'host')) hosts += 1;
    else if (isNamed(name, 'content-length')) length = Number(rawHeaders[index + 1]);
    else if (isNamed(name, 'transfer-encoding')) coded = true;
  }
  if (hosts > 1 || (hosts === 0 && httpVersionMinor > 0)) return { refusal: 400 };
  if (!coded) {
    if (length === undefined) return 'none';
    return Number.isSafeInteger(length) ? length : { refusal: 413 };
  }
  const codings = tokensOf(joinField(rawHeaders, 'transfer-encoding'));
  const isDelimited = codings.length > 0 && codings.indexOf('chunked') === codings.length - 1;
  if (!isDelimited || length !== undefined || httpVersionMinor === 0) return { refusal: 400 };
  return codings.length === 1 ? 'chunked' : { refusal: 501 };
}

/** Nothing when the error is the connection's and not the request's. */
export function statusForError({ code = '' }: NodeJS.ErrnoException): number | undefined {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return 408;
  if (code === 'HPE_HEADER_OVERFLOW') return 431;
  return code.startsWith('HPE_') && code !== 'HPE_INVALID_EOF_STATE' ? 400 : undefined;
}
