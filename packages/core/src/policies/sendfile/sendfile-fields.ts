import { getField, type Fields } from '../../http/fields.js';
import type { Coding } from '../../ports/index.js';
import { filePathOf, fromBytes } from '../../static/file-path.js';
import { CODING_SUFFIXES, mediaTypeOf, type Description } from '../../static/representation.js';

/** With underscores too, which CGI-style servers read as hyphens. */
const INSTRUCTION = /^x[-_](sendfile($|[-_])|accel[-_])/i;
/** These describe the body that is thrown away, or are worked out again for the file. */
const OF_THE_BODY =
  /^(content-(type|length|range|encoding|md5|digest)|(repr-)?digest|etag|last-modified|accept-ranges|trailer)$/i;

function without(fields: readonly string[], names: RegExp): Fields {
  return fields.filter((_, index) => !names.test(fields[index - (index % 2)] ?? ''));
}

export function withoutInstructions(fields: readonly string[]): Fields {
  return without(fields, INSTRUCTION);
}

/** X-Sendfile holds a file's path as it is; X-Accel-Redirect, a URL path below the root. */
export function requestedPath(upstream: readonly string[]): string | undefined {
  const path = getField(upstream, 'x-sendfile');
  if (path !== undefined) return fromBytes(path);
  const named = filePathOf(getField(upstream, 'x-accel-redirect')?.split('?', 1)[0] ?? '');
  return typeof named === 'string' ? undefined : named.path;
}

export function describeFile(path: string, upstream: readonly string[]): Description {
  // Unless the file's name agrees, the upstream's coding is that of its own body.
  const stated = getField(upstream, 'content-encoding')?.toLowerCase();
  const coding = (Object.keys(CODING_SUFFIXES) as Coding[]).find(
    (name) => name === stated && path.endsWith(CODING_SUFFIXES[name]),
  );
  const decodedPath = coding ? path.slice(0, -CODING_SUFFIXES[coding].length) : path;
  return {
    type: getField(upstream, 'content-type') ?? mediaTypeOf(decodedPath),
    coding,
    fields: without(withoutInstructions(upstream), OF_THE_BODY),
  };
}
