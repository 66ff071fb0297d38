import type { Fields } from '../http/fields.js';
import type { ResponseSink } from '../ports/index.js';

/**
 * A sink that passes everything on. A filter overrides what it changes. `hasReleasedContent` is
 * left out on purpose: only a filter that never keeps a chunk may pass that question on.
 */
export class ResponseFilter implements ResponseSink {
  constructor(protected readonly next: ResponseSink) {}

  informational(status: number, headers: Fields): void {
    this.next.informational(status, headers);
  }

  head(status: number, headers: Fields, reason?: string): void {
    this.next.head(status, headers, reason);
  }

  write(chunk: Buffer): boolean {
    return this.next.write(chunk);
  }

  onDrain(listener: () => void): void {
    this.next.onDrain(listener);
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    this.next.end(chunk, trailers);
  }

  abort(): void {
    this.next.abort();
  }
}

export type HeadEdit = (headers: Fields, status: number) => void;

/** Edits the final head in place. */
export class HeadFilter extends ResponseFilter {
  constructor(
    next: ResponseSink,
    private readonly edit: HeadEdit,
  ) {
    super(next);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    this.edit(headers, status);
    this.next.head(status, headers, reason);
  }

  hasReleasedContent(): boolean {
    return this.next.hasReleasedContent?.() === true;
  }
}
