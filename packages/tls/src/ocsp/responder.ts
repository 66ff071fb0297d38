import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import type { Clock } from '@axon/core';
import { encodeRequest, readResponse, subjectOf, type OcspAnswer } from './messages.js';

const TIMEOUT_MS = 15_000;
/** The most that a TLS 1.3 extension can carry, less its framing. */
const MAX_RESPONSE_BYTES = 60_000;

async function post(url: URL, body: Buffer, clock: Clock, signal: AbortSignal): Promise<Buffer> {
  const headers = { 'Content-Type': 'application/ocsp-request', 'Content-Length': body.length };
  const { request } = url.protocol === 'https:' ? https : http;
  const sent = request(url, { method: 'POST', headers, agent: false, signal });
  sent.on('error', () => undefined).end(body);
  const timer = clock.setTimer(TIMEOUT_MS, () => sent.destroy(new Error('no answer in time')));
  try {
    const [reply] = (await once(sent, 'response')) as [http.IncomingMessage];
    if (reply.statusCode !== 200) throw new Error(`the responder answered ${reply.statusCode}`);
    let bytes = Buffer.alloc(0);
    for await (const chunk of reply) {
      bytes = Buffer.concat([bytes, chunk as Buffer]);
      if (bytes.length > MAX_RESPONSE_BYTES) throw new Error('the response is too large');
    }
    return bytes;
  } finally {
    timer.cancel();
    sent.destroy();
  }
}

/** Rejects unless the answer is signed for this certificate's issuer, and current. */
export async function askResponder(
  chain: string,
  responder: string,
  clock: Clock,
  signal: AbortSignal,
): Promise<OcspAnswer> {
  const subject = subjectOf(chain);
  const der = await post(new URL(responder), encodeRequest(subject), clock, signal);
  return readResponse(der, subject, clock.wallTime());
}
