import type { Clock, Exchange } from '@axon/core';

const MAX_BODY = 65_536;
const SEND_TIMEOUT_MS = 60_000;

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const ON_EVERY_REPLY = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': CONTENT_POLICY,
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
}).flat();

export interface Reply {
  readonly status: number;
  readonly type: string;
  readonly body: Buffer;
  readonly fields?: readonly string[];
}

/** Its message is for the client. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly fields?: readonly string[],
  ) {
    super(message);
  }
}

export function json(value: unknown, status = 200, fields?: readonly string[]): Reply {
  return { status, type: 'application/json', body: Buffer.from(JSON.stringify(value)), fields };
}

export async function send(exchange: Exchange, pending: Promise<Reply>, clock: Clock) {
  const { response } = exchange;
  const closed = new Promise((resolve) => exchange.onClose(resolve));
  const { status, type, body, fields = [] } = await pending;
  const content = ['Content-Type', type, 'Content-Length', String(body.length)];
  response.head(status, [...content, ...ON_EVERY_REPLY, ...fields]);
  response.end(body);
  const unread = clock.setTimer(SEND_TIMEOUT_MS, () => response.abort());
  await closed;
  unread.cancel();
}

function readBody({ body }: Exchange): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    if (!body) resolve(Buffer.alloc(0));
    body?.read({
      data(chunk) {
        size += chunk.length;
        if (size <= MAX_BODY) chunks.push(chunk);
        else reject(new Refused(413, `the body is larger than ${MAX_BODY} bytes`));
        return size <= MAX_BODY;
      },
      end: () => resolve(Buffer.concat(chunks)),
      error: ({ status, text }) => reject(new Refused(status, text)),
    });
  });
}

export type Body = Readonly<Record<string, unknown>>;

export async function readJson(exchange: Exchange): Promise<Body> {
  const text = (await readBody(exchange)).toString();
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Refused(400, 'the body is not valid JSON');
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Body;
  throw new Refused(400, 'the body must be a JSON object');
}
