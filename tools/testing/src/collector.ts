import type { IncomingHttpHeaders } from 'node:http';
import { startOrigin, type Origin } from './origin.js';

type Attributes = Record<string, unknown>;
type KeyValues = readonly { key: string; value: Record<string, unknown> }[];

interface WireSpan {
  readonly name: string;
  /** 2 is a server span and 3 a client span. */
  readonly kind: number;
  readonly traceId: string;
  readonly spanId: string;
  readonly parentSpanId?: string;
  /** 0 is unset and 2 an error. */
  readonly status: { readonly code: number };
  readonly attributes: KeyValues;
}

interface WireExport {
  readonly resourceSpans: readonly {
    readonly resource: { readonly attributes: KeyValues };
    readonly scopeSpans: readonly { readonly spans: readonly WireSpan[] }[];
  }[];
}

export interface CollectedSpan extends Omit<WireSpan, 'attributes'> {
  readonly attributes: Attributes;
  readonly resource: Attributes;
}

export interface Collector extends Origin {
  readonly posts: { url: string | undefined; headers: IncomingHttpHeaders; body: Buffer }[];
  /** Of the posts in JSON, which `OTEL_EXPORTER_OTLP_PROTOCOL=http/json` selects. */
  readonly spans: CollectedSpan[];
}

const flatten = (pairs: KeyValues): Attributes =>
  Object.fromEntries(pairs.map(({ key, value }) => [key, Object.values(value)[0]]));

function spansOf(json: string): CollectedSpan[] {
  return (JSON.parse(json) as WireExport).resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        ...span,
        attributes: flatten(span.attributes),
        resource: flatten(resource.attributes),
      })),
  );
}

/** An OTLP/HTTP receiver that runs until the test ends. */
export async function startCollector(): Promise<Collector> {
  const received: Pick<Collector, 'posts' | 'spans'> = { posts: [], spans: [] };
  const origin = await startOrigin((request, response) => {
    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    request.on('end', () => {
      const { url, headers } = request;
      const body = Buffer.concat(chunks);
      const isJson = headers['content-type'] === 'application/json';
      received.posts.push({ url, headers, body });
      if (isJson) received.spans.push(...spansOf(body.toString()));
      response.end(isJson ? '{}' : '');
    });
  });
  return { ...origin, ...received };
}
