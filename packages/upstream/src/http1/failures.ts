import { Failure, type FailureCode } from '@axon/core';
import { codeOf } from '../errors.js';

/** How far an exchange had come when it failed. */
export interface Progress {
  readonly sent: boolean;
  readonly reused: boolean;
  readonly answered: boolean;
  readonly headSeen: boolean;
}

/** In TLS 1.3 a server's verdict on our certificate comes after our side of the handshake. */
const CERTIFICATE_REFUSED = /^ERR_SSL_.*ALERT_(.*CERTIFICATE|UNKNOWN_CA)/;

export function isUnsendable(error: Error): boolean {
  return ['UND_ERR_INVALID_ARG', 'UND_ERR_NOT_SUPPORTED'].includes(codeOf(error));
}

export function failureOf(error: Error, progress: Progress): Failure {
  return new Failure(classify(error, progress), error.message.trim());
}

function classify(error: Error, { sent, reused, answered, headSeen }: Progress): FailureCode {
  const code = codeOf(error);
  if (isUnsendable(error) || code === 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH') return 'bad_request';
  if (!sent) return 'upstream_connect_failed';
  if (!answered) {
    if (reused) return 'upstream_stale_connection';
    return CERTIFICATE_REFUSED.test(code) ? 'upstream_connect_failed' : 'upstream_closed';
  }
  const malformed =
    (error.name === 'HTTPParserError' && !error.message.includes('EOF')) ||
    code === 'UND_ERR_HEADERS_OVERFLOW' ||
    // Before the head is complete, this is undici's word for conflicting lengths.
    (code === 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH' && !headSeen) ||
    (code === 'UND_ERR_SOCKET' && error.message.startsWith('bad '));
  return malformed ? 'upstream_invalid_response' : 'upstream_closed';
}
