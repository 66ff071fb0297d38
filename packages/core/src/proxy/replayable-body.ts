import type { Failure } from '../failure.js';
import type { Fields } from '../http/fields.js';
import type { BodyReader, BodySource } from '../ports/index.js';

/** How much of a request's body is kept so that it can be sent again. */
export const MAX_REPLAY_BYTES = 64 * 1024;

export interface UploadWatcher {
  /** Who has to act next for the upload to go on, or to be answered. */
  uploadWaitsFor(side: 'client' | 'upstream'): void;
  uploadFailed(failure: Failure): void;
}

/** Lets each attempt read a body from its start, for as long as what was read is small. */
export class ReplayableBody implements BodyReader {
  private kept: Buffer[] | undefined = [];
  private keptBytes = 0;
  private started = false;
  private ending: { readonly trailers: Fields | undefined } | undefined;
  private current: BodySource | undefined;
  private reader: BodyReader | undefined;

  constructor(
    private readonly source: BodySource,
    private readonly watcher: UploadWatcher,
  ) {}

  get replayable(): boolean {
    return this.kept !== undefined;
  }

  /** The body for one attempt. */
  open(): BodySource {
    const view: BodySource = {
      length: this.source.length,
      read: (reader) => {
        if (this.current === view) this.attach(reader);
      },
      resume: () => {
        if (this.current === view) this.flow();
      },
    };
    this.current = view;
    return view;
  }

  /** The attempt is over. Whatever arrives before the next one is kept for it. */
  detach(): void {
    this.current = undefined;
    this.reader = undefined;
  }

  /** No attempt will follow. */
  forget(): void {
    this.kept = undefined;
  }

  data(chunk: Buffer): boolean {
    this.keptBytes += chunk.length;
    if (this.reader && this.keptBytes > MAX_REPLAY_BYTES) this.kept = undefined;
    this.kept?.push(chunk);
    return this.deliver(chunk);
  }

  end(trailers?: Fields): void {
    this.ending = { trailers };
    if (!this.reader) return;
    this.watcher.uploadWaitsFor('upstream');
    this.reader.end(trailers);
  }

  error(failure: Failure): void {
    this.watcher.uploadFailed(failure);
  }

  private attach(reader: BodyReader): void {
    this.reader = reader;
    if (!this.started) {
      this.started = true;
      this.watcher.uploadWaitsFor('client');
      this.source.read(this);
      return;
    }
    const flowing = this.keptBytes === 0 || this.deliver(Buffer.concat(this.kept ?? []));
    if (this.ending) this.end(this.ending.trailers);
    else if (flowing) this.flow();
  }

  private deliver(chunk: Buffer): boolean {
    if (!this.reader) return false;
    const flowing = this.reader.data(chunk);
    this.watcher.uploadWaitsFor(flowing ? 'client' : 'upstream');
    return flowing;
  }

  private flow(): void {
    if (this.ending || !this.started) return;
    this.watcher.uploadWaitsFor('client');
    this.source.resume();
  }
}
