/** Percent-decodes to one character per byte. A stray `%` stays as it is. */
export function decodeSegment(raw: string): string {
  if (!raw.includes('%')) return raw;
  return raw.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Percent-encodes what cannot stand in a request target, and leaves existing escapes alone. */
export function encodeUnsafe(text: string): string {
  return text.replace(/[^!-~]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

const NEEDS_RESOLVING = /^\/\/|\/(\.|%2e)|%2f|%5c|\\/i;
const HIDDEN_SEPARATOR = /%2f|%5c|%3b|[\\;]/i;

/** Whether some servers would split this path differently than on its slashes. */
export function hasHiddenSeparator(path: string): boolean {
  return HIDDEN_SEPARATOR.test(path);
}

/** The pieces that the most forgiving server reads in a segment: it decodes, then splits. */
function lenientPieces(decoded: string): string[] {
  return decoded.split(/[/\\]/).map((piece) => piece.split(';', 1).join(''));
}

/** The path as the most forgiving server reads it, in a form that can be routed. */
export function lenientPath(path: string): string {
  return lenientPieces(decodeSegment(path))
    .filter((piece) => piece !== '.')
    .join('/')
    .replaceAll('%', '%25');
}

/**
 * Resolves dot segments, plain or encoded, and leading slashes, which some servers read as an
 * authority. Every other byte stays. Gives nothing for a path that climbs only once it is decoded.
 */
export function resolvePath(path: string): string | undefined {
  if (!NEEDS_RESOLVING.test(path)) return path;
  const kept: string[] = [];
  let endsInDots = false;
  for (const raw of path.slice(1).split('/')) {
    const decoded = decodeSegment(raw);
    endsInDots = decoded === '.' || decoded === '..';
    if (decoded === '..') kept.pop();
    if (endsInDots) continue;
    if (lenientPieces(decoded).includes('..')) return undefined;
    kept.push(raw);
  }
  if (endsInDots) kept.push('');
  return `/${kept.join('/')}`.replace(/^\/+/, '/');
}
