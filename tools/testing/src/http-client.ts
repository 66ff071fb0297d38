import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import type { Readable } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';

export interface RequestOptions {
  readonly method?: string;
  readonly headers?: http.OutgoingHttpHeaders;
  readonly body?: string | Uint8Array;
  readonly tls?: Pick<
    ConnectionOptions,
    'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'
  >;
}

export interface Reply {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly trailers: NodeJS.Dict<string | string[]>;
  /** As sent: not decompressed. */
  readonly body: Buffer;
  readonly text: string;
  json(): unknown;
}

/** `URL` would resolve dot segments and re-encode, so the target is cut out by hand. */
function split(url: string): { origin: string; path: string } {
  const [, origin = url, path] = /^(\w+:\/\/[^/]+)(.+)?$/.exec(url) ?? [];
  return { origin, path: path ?? '/' };
}

async function readBody(stream: Readable): Promise<Pick<Reply, 'body' | 'text' | 'json'>> {
  const body = Buffer.concat((await stream.toArray()) as Buffer[]);
  const text = body.toString();
  return { body, text, json: (): unknown => JSON.parse(text) };
}

/** One HTTP/1.1 request on a connection of its own. The path goes out exactly as written. */
export async function request(url: string, options: RequestOptions = {}): Promise<Reply> {
  const { method, headers, body, tls } = options;
  const { origin, path } = split(url);
  const client = origin.startsWith('https:') ? https : http;
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const settings = { ...tls, path, method, headers, agent: false };
    client.request(origin, settings, resolve).on('error', reject).end(body);
  });
  const content = await readBody(response);
  const { statusCode = 0, trailers } = response;
  return { status: statusCode, headers: response.headers, trailers, ...content };
}

/** The same over HTTP/2: by ALPN for `https:`, with prior knowledge for `http:`. */
export async function requestH2(url: string, options: RequestOptions = {}): Promise<Reply> {
  const { method = 'GET', body, tls } = options;
  const { origin, path } = split(url);
  const session = http2.connect(origin, tls);
  try {
    const fields = { ':method': method, ':path': path, ...options.headers };
    const stream = session.request(fields, { endStream: body === undefined });
    session.on('error', (error: Error) => stream.destroy(error));
    if (body !== undefined) stream.end(body);
    let trailers = {};
    stream.on('trailers', (received: http2.IncomingHttpHeaders) => (trailers = received));
    const [[headers], content] = await Promise.all([
      Promise.race([once(stream, 'response'), once(stream, 'close')]) as Promise<
        [http2.IncomingHttpHeaders?]
      >,
      readBody(stream),
    ]);
    if (headers === undefined) throw new Error(`The stream to ${url} closed with no response`);
    return { status: Number(headers[':status']), headers, trailers, ...content };
  } finally {
    session.destroy();
  }
}
