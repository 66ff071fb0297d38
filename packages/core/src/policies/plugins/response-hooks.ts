import { Failure } from '../../failure.js';
import { weaken } from '../../http/conditional.js';
import { getField, removeField, setField, type Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import { failureReply, isGrpc, type Reply } from '../../lifecycle/failure-reply.js';
import { ResponseFilter } from '../../lifecycle/response-filter.js';
import type { BodyReader, ResponseSink } from '../../ports/index.js';
import type { BodyTransform, PluginRequest, PluginResponse } from '../../ports/plugins.js';
import { removeStaleFields } from '../compression/compression-rules.js';
import { ChunkQueue } from './chunk-queue.js';
import { HeaderView } from './headers.js';
import { HookRun } from './hook-run.js';
import type { HookName, PluginInstance } from './instance.js';
import { viewRequest } from './request-view.js';
import { hasContent, isEncoded, toReply, toStatus, toTransform } from './results.js';
import { TransformedBody } from './transform.js';

interface Head {
  status: number;
  headers: Fields;
  reason: string | undefined;
}

const ABORTED = new Failure('upstream_closed');

/** Holds a response back while a plugin looks at its head, then passes on, replaces or transforms it. */
export class ResponseHooks extends ResponseFilter {
  /** Absent while the response passes straight through. */
  private queue: ChunkQueue | undefined;
  private drained: (() => void) | undefined;
  private over = false;

  constructor(
    next: ResponseSink,
    private readonly plugin: PluginInstance,
    private readonly call: Call,
  ) {
    super(next);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    // The connection changes hands right after a 101, so that one cannot wait.
    if (status === 101) {
      this.next.head(status, headers, reason);
      return;
    }
    const queue = (this.queue = new ChunkQueue(() => this.drain()));
    this.call.onClose(() => queue.error(ABORTED));
    this.decide({ status, headers, reason }, queue).catch((error: unknown) => {
      this.call.crash(error);
    });
  }

  override write(chunk: Buffer): boolean {
    return this.queue ? this.queue.data(chunk) : this.next.write(chunk);
  }

  override onDrain(listener: () => void): void {
    if (this.queue) this.drained = listener;
    else this.next.onDrain(listener);
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    if (!this.queue) {
      this.next.end(chunk, trailers);
      return;
    }
    if (chunk) this.queue.data(chunk);
    this.queue.end(trailers);
  }

  override abort(): void {
    if (this.over) return;
    this.over = true;
    this.queue?.error(ABORTED);
    this.next.abort();
  }

  private drain(): void {
    const listener = this.drained;
    this.drained = undefined;
    listener?.();
  }

  private async decide(head: Head, queue: ChunkQueue): Promise<void> {
    const { hooks, context } = this.plugin;
    const hadContent = hasContent(head.status);
    const reply =
      hooks.onResponse &&
      (await this.ask('onResponse', head, async (response, request) =>
        toReply(await hooks.onResponse?.(response, request, context)),
      ));
    const transform =
      !reply && hooks.transformResponse
        ? await this.ask('transformResponse', head, async (response, request) =>
            toTransform(await hooks.transformResponse?.(response, request, context)),
          )
        : undefined;
    if (this.over || this.call.closed) return;

    if (reply) this.replace(reply, queue);
    else if (transform instanceof Failure) this.replace(transform, queue);
    else if (hadContent !== hasContent(head.status)) {
      removeStaleFields(head.headers);
      this.replace(head, queue);
    } else if (transform) this.transform(head, transform, queue);
    else this.release(head, queue);
  }

  /** The hook works on a copy, so that an edit made too late changes nothing. */
  private ask<Value>(
    hook: HookName,
    head: Head,
    work: (response: PluginResponse, request: PluginRequest) => Promise<Value>,
  ): Promise<Value | Failure> {
    const { plugin, call } = this;
    return new HookRun({ plugin, hook, call }).step(async () => {
      const fields = [...head.headers];
      const response = { status: head.status, headers: new HeaderView(fields) };
      const value = await work(response, viewRequest(call));
      if (response.status !== head.status) {
        head.status = toStatus(response.status);
        head.reason = undefined;
      }
      head.headers = [...fields];
      return value;
    });
  }

  private replace(outcome: Reply | Failure, queue: ChunkQueue): void {
    const grpc = isGrpc(this.call.exchange);
    if (outcome instanceof Failure) this.call.failure ??= outcome;
    const { status, headers, body } =
      outcome instanceof Failure ? failureReply(outcome, grpc) : outcome;
    if (status !== 204 && status !== 304 && !grpc) {
      headers.push('Content-Length', String(body?.length ?? 0));
    }
    this.over = true;
    this.next.head(status, headers);
    this.next.end(body);
    queue.discard();
  }

  private transform(head: Head, transform: BodyTransform, queue: ChunkQueue): void {
    const { plugin, call, next } = this;
    const { status, headers } = head;
    if (status === 206 || isEncoded(headers)) {
      // Passing it on would let a response slip past a plugin that is there to change it.
      const cause = `plugin "${plugin.config.name}" cannot transform encoded or partial content`;
      this.replace(new Failure('upstream_invalid_response', cause), queue);
      return;
    }
    removeStaleFields(headers);
    removeField(headers, 'content-encoding');
    const etag = getField(headers, 'etag');
    if (etag !== undefined) setField(headers, 'ETag', weaken(etag));
    if (!hasContent(status) || call.exchange.method === 'HEAD') {
      this.release(head, queue);
      return;
    }
    const site = { plugin, hook: 'transformResponse', call } as const;
    const body = new TransformedBody(site, transform, () => queue);
    next.head(status, headers, head.reason);
    body.read(this.readerFor(() => body.resume()));
  }

  private readerFor(resume: () => void): BodyReader {
    return {
      data: (chunk) => {
        if (this.over || this.next.write(chunk)) return true;
        this.next.onDrain(resume);
        return false;
      },
      end: (trailers) => {
        if (!this.over) this.next.end(undefined, trailers);
        this.over = true;
      },
      error: (failure) => {
        if (!this.over) this.call.failure ??= failure;
        this.abort();
      },
    };
  }

  /** Sends what was held, and steps out of the way. */
  private release({ status, headers, reason }: Head, queue: ChunkQueue): void {
    this.queue = undefined;
    this.next.head(status, headers, reason);
    let flowing = true;
    for (const chunk of queue.chunks) flowing = this.next.write(chunk);
    queue.chunks.length = 0;
    if (queue.ended) this.next.end(undefined, queue.trailers);
    else if (flowing) this.drain();
    else this.next.onDrain(() => this.drain());
  }
}
