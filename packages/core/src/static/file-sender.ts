import { Failure, messageOf } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { Counter, FoundFile, Meter, OpenFile, ResponseSink } from '../ports/index.js';
import type { FileResponse, Piece } from './file-response.js';

const CHUNK_SIZE = 128 * 1024;
const MAX_ATTEMPTS = 3;

export const NOT_FOUND = new Failure('not_found', 'no such file');
export const DENIED = new Failure('forbidden', 'no permission to read the file');

/** Nothing to report: the response was sent, or the client left. `changed`: nothing was sent. */
export type Outcome = Failure | 'changed' | undefined;

/** Starts again when a file is replaced between being found and being opened, as in a deploy. */
export async function untilStable<Result>(
  attempt: () => Promise<Result | 'changed'>,
): Promise<Result | Failure> {
  try {
    for (let count = 0; count < MAX_ATTEMPTS; count += 1) {
      const result = await attempt();
      if (result !== 'changed') return result;
    }
    return new Failure('overloaded', 'the file keeps changing', { headers: ['Retry-After', '1'] });
  } catch (error) {
    return new Failure('internal', `cannot read the file: ${messageOf(error)}`);
  }
}

export async function readExactly(file: OpenFile, position: number, length: number) {
  const chunk = await file.read(position, length);
  return chunk.length === length ? chunk : undefined;
}

/** Writes file responses, and counts them. */
export class FileSender {
  private readonly served: Counter;

  constructor(meter: Meter, source: 'static' | 'sendfile') {
    this.served = meter
      .counter({
        name: 'axon_static_files_served_total',
        help: 'Responses made from a file, by static routes or at the request of an upstream.',
        labels: ['source'],
      })
      .with(source);
  }

  fromMemory(sink: ResponseSink, response: FileResponse, content: Buffer): void {
    const chunks = response.pieces.map((piece) =>
      Buffer.isBuffer(piece) ? piece : content.subarray(piece.start, piece.end + 1),
    );
    this.begin(sink, response);
    sink.end(chunks.length > 1 ? Buffer.concat(chunks) : chunks[0]);
  }

  /** A failure may come after the head. Rejects when the system cannot read. */
  async fromDisk(
    call: Call,
    sink: ResponseSink,
    response: FileResponse,
    found: FoundFile,
  ): Promise<Outcome> {
    // Opened even when no content is due, so that HEAD is refused whenever GET is.
    const file = await found.open();
    if (typeof file === 'string') return file === 'denied' ? DENIED : file;
    try {
      if (call.closed) return undefined;
      this.begin(sink, response);
      return await stream(call, sink, response.pieces, file);
    } finally {
      file.close();
    }
  }

  private begin(sink: ResponseSink, { status, headers }: FileResponse): void {
    this.served.add(1);
    sink.head(status, headers);
  }
}

function* inChunks(pieces: readonly Piece[]): Generator<Piece> {
  for (const piece of pieces) {
    if (Buffer.isBuffer(piece)) {
      yield piece;
      continue;
    }
    for (let start = piece.start; start <= piece.end; start += CHUNK_SIZE) {
      yield { start, end: Math.min(piece.end, start + CHUNK_SIZE - 1) };
    }
  }
}

async function stream(call: Call, sink: ResponseSink, pieces: readonly Piece[], file: OpenFile) {
  let wake: (() => void) | undefined;
  call.onClose(() => wake?.());
  for (const piece of inChunks(pieces)) {
    const chunk = Buffer.isBuffer(piece)
      ? piece
      : await readExactly(file, piece.start, piece.end - piece.start + 1);
    if (!chunk) return new Failure('internal', 'the file shrank while it was being sent');
    if (!call.closed && !sink.write(chunk)) {
      await new Promise<void>((resolve) => {
        wake = resolve;
        sink.onDrain(resolve);
      });
    }
    if (call.closed) return undefined;
  }
  sink.end();
  return undefined;
}
