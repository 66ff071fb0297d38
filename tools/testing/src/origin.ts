import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http';
import { listen, type Listening } from './servers.js';

export interface Origin extends Listening {
  readonly url: string;
}

/** What an echo origin saw, which is also its JSON reply. */
export interface Echo {
  readonly name: string;
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly rawHeaders: readonly string[];
  readonly body: string;
}

export interface EchoOrigin extends Origin {
  readonly requests: Echo[];
  /** Of the replies from now on. */
  status: number;
}

/** An HTTP/1.1 server that runs until the test ends. */
export async function startOrigin(handler: RequestListener, port = 0): Promise<Origin> {
  const listening = await listen(createServer({ keepAliveTimeout: 120_000 }, handler), port);
  return { ...listening, url: `http://127.0.0.1:${listening.port}` };
}

/** Answers each request with a description of it, and with its own name in `x-origin`. */
export async function startEcho(name = 'echo', port = 0): Promise<EchoOrigin> {
  const state = { requests: [] as Echo[], status: 200 };
  const origin = await startOrigin((request, response) => {
    const { method = '', url = '', headers, rawHeaders } = request;
    let body = '';
    request.setEncoding('utf8').on('data', (text: string) => (body += text));
    request.on('end', () => {
      const echo = { name, method, url, headers, rawHeaders, body };
      state.requests.push(echo);
      response.statusCode = state.status;
      response.setHeader('content-type', 'application/json').setHeader('x-origin', name);
      response.end(JSON.stringify(echo));
    });
  }, port);
  return Object.assign(state, origin);
}
