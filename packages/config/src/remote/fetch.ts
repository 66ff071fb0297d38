import type { IncomingMessage } from 'node:http';
import { messageOf } from '@axon/core';

const MAX_MIB = 16;
const MAX_REDIRECTS = 3;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Fetched {
  readonly body: Buffer;
  readonly etag?: string;
  readonly contentType?: string;
}

async function get(url: URL, etag: string | undefined, signal: AbortSignal) {
  const client = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const headers = { 'user-agent': 'axon', ...(etag && { 'if-none-match': etag }) };
  return new Promise<IncomingMessage>((resolve, reject) => {
    client.get(url, { headers, signal, agent: false }, resolve).on('error', reject);
  });
}

async function readBody(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_MIB * 2 ** 20) throw new Error(`it is larger than ${MAX_MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Only within the origin, which is all that the operator chose to trust. */
function redirected(from: URL, location = ''): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to?.origin !== from.origin) throw new Error('it redirects to another origin');
  return Object.assign(to, { username: from.username, password: from.password });
}

async function follow(start: URL, known: Fetched | undefined, signal: AbortSignal) {
  let url = start;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await get(url, known?.etag, signal);
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) {
      const body = await readBody(response);
      return { body, etag: headers.etag, contentType: headers['content-type'] };
    }
    response.destroy();
    if (statusCode === 304 && known) return known;
    if (!REDIRECTS.includes(statusCode)) throw new Error(`the server answered ${statusCode}`);
    url = redirected(url, headers.location);
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Gives `known` itself if the server says that it is current. Errors never hold the URL. */
export async function fetchConfig(
  url: URL,
  known: Fetched | undefined,
  timeoutMs: number,
): Promise<Fetched> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    return await follow(url, known, signal);
  } catch (error) {
    const reason = signal.aborted ? `no whole answer in ${timeoutMs} ms` : messageOf(error);
    throw new Error(`cannot fetch the config: ${reason}`, { cause: error });
  }
}
