import { fieldRemover } from '../../http/field-remover.js';
import type { Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import { bufferedBody } from '../../lifecycle/detached-call.js';
import { ResponseFilter } from '../../lifecycle/response-filter.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { BodyActionConfig } from '../../model/request-policies.js';
import type { ResponseSink } from '../../ports/index.js';
import { editStage } from '../edits/condition.js';
import { compileValue, type EditScope } from '../edits/placeholders.js';

const TYPES = { text: 'text/plain; charset=utf-8', json: 'application/json' };
const WITHOUT_CONTENT = new Set([101, 204, 205, 304]);

const removeRanges = fieldRemover(['range', 'if-range']);
const removeDescription = fieldRemover([
  ...['content-type', 'content-length', 'content-encoding', 'content-range', 'content-md5'],
  ...['content-digest', 'repr-digest', 'digest', 'etag', 'last-modified', 'accept-ranges'],
  'trailer',
]);

interface Replacement {
  /** Swaps the fields that describe the old content for those of the new, and gives it. */
  (fields: Fields, call: Call): Buffer;
}

function compileReplacement({ format, content }: BodyActionConfig, scope: EditScope): Replacement {
  // In JSON a placeholder can stand only inside a string.
  const escape =
    format === 'json' ? (text: string) => JSON.stringify(text).slice(1, -1) : undefined;
  const bytes = compileValue(Buffer.from(content).toString('latin1'), scope, escape);
  return (fields, call) => {
    removeDescription(fields);
    fields.push('Content-Type', TYPES[format]);
    return Buffer.from(bytes(call), 'latin1');
  };
}

export function compileRequestBody(config: BodyActionConfig, scope: EditScope): Stage {
  const replace = compileReplacement(config, scope);
  return editStage(config.condition, (call) => {
    if (!call.exchange.takeOver) call.body = bufferedBody(replace(call.headers, call));
  });
}

export function compileResponseBody(config: BodyActionConfig, scope: EditScope): Stage {
  const replace = compileReplacement(config, scope);
  return editStage(config.condition, (call) => {
    removeRanges(call.headers);
    call.addFilter((next) => new BodyFilter(next, call, replace));
  });
}

/** Sends the new body with the head, without waiting for an old one that may never end. */
class BodyFilter extends ResponseFilter {
  private replaced = false;

  constructor(
    next: ResponseSink,
    private readonly call: Call,
    private readonly replace: Replacement,
  ) {
    super(next);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    if (this.call.failure || WITHOUT_CONTENT.has(status)) {
      this.next.head(status, headers, reason);
      return;
    }
    this.replaced = true;
    const content = this.replace(headers, this.call);
    headers.push('Content-Length', String(content.length));
    this.next.head(status, headers, reason);
    this.next.end(content);
  }

  override write(chunk: Buffer): boolean {
    return this.replaced || this.next.write(chunk);
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    if (!this.replaced) this.next.end(chunk, trailers);
  }

  override abort(): void {
    if (!this.replaced) this.next.abort();
  }
}
