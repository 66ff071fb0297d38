import { Failure } from '../failure.js';
import { evaluatePreconditions } from '../http/conditional.js';
import { getField, type Fields } from '../http/fields.js';
import { contentRange, selectRanges, type ByteRange } from '../http/range.js';
import type { Random } from '../ports/index.js';
import type { Representation } from './representation.js';

/** Bytes to send as they are, or a stretch of the file. */
export type Piece = Buffer | ByteRange;

export interface FileResponse {
  readonly status: number;
  readonly headers: Fields;
  readonly pieces: readonly Piece[];
}

const PRECONDITION_FAILED = new Failure('bad_request', 'a precondition does not hold', {
  status: 412,
  text: 'Precondition Failed',
});

export function wholeFile(chosen: Representation, method: string, status = 200): FileResponse {
  const { size } = chosen.file;
  const pieces = method === 'HEAD' || size === 0 ? [] : [{ start: 0, end: size - 1 }];
  return { status, headers: chosen.wholeFields.slice(), pieces };
}

/** The answer to a GET or HEAD, given its conditions and ranges. */
export function planResponse(
  chosen: Representation,
  method: string,
  request: readonly string[],
  random: Random,
): FileResponse | Failure {
  const precondition = evaluatePreconditions(request, chosen);
  if (precondition === 'failed') return PRECONDITION_FAILED;
  if (precondition === 'not_modified') {
    return { status: 304, headers: chosen.fields.slice(), pieces: [] };
  }
  const { size } = chosen.file;
  const ranges = method === 'GET' ? selectRanges(request, size, chosen) : 'whole';
  if (ranges === 'whole' || !getField(chosen.wholeFields, 'accept-ranges')) {
    return wholeFile(chosen, method);
  }
  if (ranges === 'unsatisfiable') {
    return new Failure('bad_request', 'no range lies within the file', {
      status: 416,
      text: 'Range Not Satisfiable',
      headers: ['Content-Range', contentRange(size)],
    });
  }
  if (ranges.length > 1) return multipart(chosen, ranges, random.id());
  const fields = ['Content-Type', chosen.type, 'Content-Range', contentRange(size, ranges[0])];
  return partial(chosen, fields, ranges);
}

function multipart(chosen: Representation, ranges: readonly ByteRange[], boundary: string) {
  const pieces = ranges.flatMap((range, index) => {
    const lines = [
      `${index === 0 ? '' : '\r\n'}--${boundary}`,
      `Content-Type: ${chosen.type}`,
      `Content-Range: ${contentRange(chosen.file.size, range)}`,
    ];
    return [Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), range];
  });
  pieces.push(Buffer.from(`\r\n--${boundary}--\r\n`));
  return partial(chosen, ['Content-Type', `multipart/byteranges; boundary=${boundary}`], pieces);
}

function partial(chosen: Representation, fields: Fields, pieces: readonly Piece[]): FileResponse {
  const length = pieces.reduce(
    (sum, piece) => sum + (Buffer.isBuffer(piece) ? piece.length : piece.end - piece.start + 1),
    0,
  );
  const headers = [...chosen.fields, ...fields, 'Content-Length', String(length)];
  return { status: 206, headers: [...headers, 'Accept-Ranges', 'bytes'], pieces };
}
