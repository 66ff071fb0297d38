import type { ProxyConfig } from '../model/index.js';
import { encodeUnsafe, resolvePath } from './path.js';
import type { PathMatch } from './router.js';
import { compileTemplate } from './template.js';

/**
 * The path that a target with `basePath` is sent. Nothing, if the request's own text would make
 * a dot segment of it and so climb out of the place that the route gives access to.
 */
export type PathRewriter = (path: string, match: PathMatch, basePath: string) => string | undefined;

function join(head: string, tail: string): string {
  if (tail === '') return head || '/';
  return head.endsWith('/') ? head + tail.slice(1) : head + tail;
}

function unlessClimbing(path: string): string | undefined {
  return resolvePath(path) === path ? path : undefined;
}

/** Stripping a prefix can expose two slashes, which some servers read as an authority. */
function withOneLeadingSlash(path: string): string {
  return path.startsWith('/') && !path.startsWith('//') ? path : path.replace(/^\/*/, '/');
}

export function compileRewriter(
  key: string,
  { pathRewrite, rewrite }: Pick<ProxyConfig, 'pathRewrite' | 'rewrite'>,
): PathRewriter {
  if (rewrite) {
    const pattern = new RegExp(rewrite.pattern);
    const to = encodeUnsafe(rewrite.to);
    return (path, _match, basePath) =>
      unlessClimbing(join(basePath, withOneLeadingSlash(path.replace(pattern, to))));
  }

  // A key's own trailing slash belongs to the prefix that is replaced.
  const slashIsPrefix = key.endsWith('/');
  const restOf = ({ rest }: PathMatch) => (slashIsPrefix && rest === '/' ? '' : rest);
  if (pathRewrite === undefined) {
    return (path, match, basePath) => (basePath === '' ? path : join(basePath, restOf(match)));
  }

  const prefixFor = compileTemplate<PathMatch>(
    encodeUnsafe(pathRewrite),
    (name) => (match) => match.params[name] ?? '',
  );
  return (_path, match, basePath) => {
    const prefix = join(basePath, pathRewrite === '/' ? '' : prefixFor(match));
    return unlessClimbing(withOneLeadingSlash(join(prefix, restOf(match))));
  };
}
