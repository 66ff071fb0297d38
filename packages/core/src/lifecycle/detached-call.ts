import type { Fields } from '../http/fields.js';
import type { BodyReader, BodySource, ResponseSink } from '../ports/index.js';
import { Call } from './call.js';
import { ResponseFilter } from './response-filter.js';

/** A body that is already in memory. */
export function bufferedBody(content: Buffer): BodySource {
  return {
    length: content.length,
    read(reader: BodyReader) {
      if (content.length > 0) reader.data(content);
      reader.end();
    },
    resume: () => undefined,
  };
}

export const DISCARDING_SINK: ResponseSink = {
  informational: () => undefined,
  head: () => undefined,
  write: () => true,
  onDrain: () => undefined,
  end: () => undefined,
  abort: () => undefined,
};

class ClosingSink extends ResponseFilter {
  constructor(
    next: ResponseSink,
    private readonly close: () => void,
  ) {
    super(next);
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    this.next.end(chunk, trailers);
    queueMicrotask(this.close);
  }

  override abort(): void {
    this.next.abort();
    queueMicrotask(this.close);
  }
}

/**
 * A copy of a call that answers to `sink` and outlives the client, for work such as mirroring.
 * It has no body, and closes itself when its response ends; `close` abandons it sooner.
 */
export function detachCall(original: Call, sink: ResponseSink): Call {
  const { connection, protocol, method, target, headers } = original.exchange;
  const response = new ClosingSink(sink, () => call.close());
  const call = new Call({
    ...{ connection, protocol, method, target, headers, response },
    body: undefined,
    onClose: () => undefined,
  });
  call.method = original.method;
  call.scheme = original.scheme;
  call.authority = original.authority;
  call.host = original.host;
  call.path = original.path;
  call.query = original.query;
  call.headers = [...original.headers];
  call.clientAddress = original.clientAddress;
  call.fromTrustedProxy = original.fromTrustedProxy;
  call.authenticated = original.authenticated;
  call.identity = original.identity;
  call.requestId = original.requestId;
  call.route = original.route;
  call.match = original.match;
  call.span = original.span;
  return call;
}
