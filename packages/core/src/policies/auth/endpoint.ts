import type { Failure } from '../../failure.js';
import type { Fields } from '../../http/fields.js';
import type { AuthEndpoint } from '../../model/auth.js';
import type { OriginCall } from '../../ports/index.js';
import { unavailable, type AuthContext } from './authenticator.js';

const MAX_BODY_BYTES = 1024 * 1024;

export interface EndpointReply {
  readonly status: number;
  readonly headers: Fields;
  readonly body: Buffer;
}

export interface Question {
  /** Never rejects. */
  readonly reply: Promise<EndpointReply | Failure>;
  readonly cancel: () => void;
}

/** Sends a GET, and reads the whole reply within the endpoint's timeout. */
export type Endpoint = (headers: Fields) => Question;

export function openEndpoint(
  { origin, target, tls, timeoutMs }: AuthEndpoint,
  { config, ports, resources }: AuthContext,
): Endpoint {
  const { authority } = origin;
  const { maxHeaderSize } = config.limits;
  const settings = { origin, tls, connectTimeoutMs: timeoutMs, maxHeaderSize };
  const { client } = resources.acquire('auth client', settings, () => {
    const opened = ports.origins.open(settings);
    return { client: opened, dispose: () => opened.close() };
  });

  return (headers) => {
    let resolve: (result: EndpointReply | Failure) => void;
    const reply = new Promise<EndpointReply | Failure>((settle) => (resolve = settle));
    let call: OriginCall | undefined;
    const timer = ports.clock.setTimer(timeoutMs, () => giveUp(`no reply in ${timeoutMs} ms`));

    function finish(result: EndpointReply | Failure): void {
      call = undefined;
      timer.cancel();
      resolve(result);
    }

    function giveUp(cause: string): void {
      call?.cancel();
      finish(unavailable(`${authority}: ${cause}`));
    }

    function send(freshConnection: boolean): void {
      const head = { status: 0, headers: [] as Fields };
      const chunks: Buffer[] = [];
      let size = 0;
      call = client.send(
        { method: 'GET', target, authority, headers, body: undefined, freshConnection },
        {
          connected: () => undefined,
          informational: () => undefined,
          head: (status, fields) => void Object.assign(head, { status, headers: fields }),
          data(chunk) {
            size += chunk.length;
            if (size > MAX_BODY_BYTES) giveUp(`the reply is over ${MAX_BODY_BYTES} bytes`);
            else chunks.push(chunk);
            return size <= MAX_BODY_BYTES;
          },
          end: () => finish({ ...head, body: Buffer.concat(chunks) }),
          upgraded(_, channel) {
            channel.destroy();
            finish(unavailable(`${authority}: status 101`));
          },
          error({ code, detail }) {
            if (code === 'upstream_stale_connection' && !freshConnection) send(true);
            else finish(unavailable(`${authority}: ${detail || code}`));
          },
        },
      );
    }

    send(false);
    return { reply, cancel: () => call && giveUp('no longer needed') };
  };
}
