import { Agent } from 'node:https';
import type { AcmeConfig, Clock } from '@axon/core';
import acme from 'acme-client';
import { z } from 'zod';
import { Refusal } from './authority.js';

const REQUEST_TIMEOUT_MS = 30_000;
const MAX_REPLY_BYTES = 1024 * 1024;
const MAX_DETAIL_LENGTH = 500;

const problem = z.object({
  type: z.string().optional(),
  detail: z.string().optional(),
  subproblems: z
    .array(z.object({ identifier: z.object({ value: z.string() }).optional() }))
    .optional(),
});

function retryAfterMs(field: unknown, clock: Clock): number | undefined {
  if (typeof field !== 'string') return undefined;
  const ms = /^\d+$/.test(field) ? Number(field) * 1000 : Date.parse(field) - clock.wallTime();
  return ms > 0 ? ms : undefined;
}

export function detailOf(data: unknown): string {
  return problem.safeParse(data).data?.detail?.slice(0, MAX_DETAIL_LENGTH) ?? 'no reason given';
}

/**
 * acme-client sends everything through one global axios that knows no per-CA trust, cannot be
 * cancelled, and sleeps through any Retry-After. So each client's sending method is replaced.
 */
export function useOwnTransport(
  client: acme.Client,
  { ca }: AcmeConfig,
  clock: Clock,
  signal: AbortSignal,
): void {
  const http = acme.axios.create({
    httpsAgent: new Agent({ ca }),
    proxy: false,
    maxRedirects: 0,
    maxContentLength: MAX_REPLY_BYTES,
    timeout: REQUEST_TIMEOUT_MS,
    validateStatus: null,
    headers: { 'Content-Type': 'application/jose+json' },
    signal,
  });
  const request = async (url: string, method: string, options: { data?: unknown } = {}) => {
    if (!url.startsWith('https://')) throw new Error('the CA named a URL that is not https');
    const reply = await http.request<unknown>({ url, method, data: options.data });
    const { type: urn, subproblems = [] } = problem.safeParse(reply.data).data ?? {};
    const type = urn?.split(':').at(-1);
    // The library repeats a request whose nonce was stale.
    if (reply.status < 300 || type === 'badNonce') return reply;
    const message = `the CA answered ${reply.status}: ${detailOf(reply.data)}`;
    const wait = retryAfterMs(reply.headers['retry-after'], clock);
    if (reply.status >= 500 && wait === undefined) throw new Error(message);
    const domains = subproblems.flatMap(({ identifier }) => identifier?.value ?? []);
    throw new Refusal(message, { type, domains, retryAfterMs: wait });
  };
  Object.assign(Reflect.get(client, 'http') as object, { request });
}
