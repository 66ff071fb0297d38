import { Failure } from '../../failure.js';
import { getField, type Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import { failureReply } from '../../lifecycle/failure-reply.js';
import { ResponseFilter } from '../../lifecycle/response-filter.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { FileStore, ResponseSink } from '../../ports/index.js';
import type { BasePorts, CompileContext, Lazy } from '../../runtime/context.js';
import { isHidden } from '../../static/file-path.js';
import { planResponse, wholeFile } from '../../static/file-response.js';
import { DENIED, FileSender, untilStable, type Outcome } from '../../static/file-sender.js';
import { represent } from '../../static/representation.js';
import { describeFile, requestedPath, withoutInstructions } from './sendfile-fields.js';

const WITHOUT_CONTENT = new Set([101, 204, 205, 304]);

interface Source {
  readonly root: string;
  readonly files: FileStore;
  readonly sender: FileSender;
  readonly ports: BasePorts;
}

export async function compileSendfile(
  { root }: { readonly root: string },
  { ports }: CompileContext<{ files: Lazy<FileStore> }>,
): Promise<Stage> {
  const sender = new FileSender(ports.meter, 'sendfile');
  const source = { root, files: await ports.files(), sender, ports };
  return (call) => {
    // A client's own could steer the upstream's choice of file, or be echoed back as an order.
    call.headers = withoutInstructions(call.headers);
    call.headers.push('X-Sendfile-Type', 'X-Sendfile');
    call.addFilter((next) => new SendfileFilter(next, call, source));
    return 'continue';
  };
}

/** Once the upstream names a file, nothing else that it sends or suffers reaches the client. */
class SendfileFilter extends ResponseFilter {
  private replaced = false;

  constructor(
    next: ResponseSink,
    private readonly call: Call,
    private readonly source: Source,
  ) {
    super(next);
  }

  override informational(status: number, headers: Fields): void {
    this.next.informational(status, withoutInstructions(headers));
  }

  override head(status: number, headers: Fields, reason?: string): void {
    const named = getField(headers, 'x-sendfile') ?? getField(headers, 'x-accel-redirect');
    if (named === undefined || WITHOUT_CONTENT.has(status)) {
      this.next.head(status, withoutInstructions(headers), reason);
      return;
    }
    this.replaced = true;
    this.replace(status, headers, named).catch((error: unknown) => {
      this.call.crash(error);
    });
  }

  override write(chunk: Buffer): boolean {
    return this.replaced || this.next.write(chunk);
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    if (!this.replaced) this.next.end(chunk, trailers && withoutInstructions(trailers));
  }

  override abort(): void {
    if (!this.replaced) this.next.abort();
  }

  private async replace(status: number, upstream: Fields, named: string): Promise<void> {
    const sink = new StartWatcher(this.next);
    const failure = await untilStable(() => this.send(sink, status, upstream, named));
    if (!failure || this.call.closed) return;
    // To the call, the upstream has answered already, so `call.fail` would do nothing.
    this.call.failure ??= failure;
    if (sink.started) {
      sink.abort();
      return;
    }
    const { headers, body } = failureReply(failure, false);
    sink.head(failure.status, [...headers, 'Content-Length', String(body?.length ?? 0)]);
    sink.end(body);
  }

  private async send(
    sink: ResponseSink,
    status: number,
    upstream: Fields,
    named: string,
  ): Promise<Outcome> {
    const { root, files, sender, ports } = this.source;
    const path = requestedPath(upstream);
    const file = path === undefined ? 'missing' : await files.find(root, path);
    if (file === 'denied') return DENIED;
    if (path === undefined || typeof file === 'string' || file.realPath.split('/').some(isHidden)) {
      return new Failure('not_found', `the upstream named ${named}, no visible file in ${root}`);
    }
    const chosen = represent(file, describeFile(path, upstream), ports.clock.wallTime());
    const { method, headers } = this.call;
    const fileStatus = status === 206 ? 200 : status;
    // Conditions and ranges apply neither to an error page nor to the result of a POST.
    const response =
      fileStatus === 200 && (method === 'GET' || method === 'HEAD')
        ? planResponse(chosen, method, headers, ports.random)
        : wholeFile(chosen, method, fileStatus);
    return response instanceof Failure
      ? response
      : sender.fromDisk(this.call, sink, response, file);
  }
}

class StartWatcher extends ResponseFilter {
  started = false;

  override head(status: number, headers: Fields): void {
    this.started = true;
    this.next.head(status, headers);
  }
}
