import { z } from 'zod';
import type { Read } from '../../schema/table.js';
import { integer, verbatim } from '../../schema/values.js';
import type { Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { editsOf, headerKeys } from './headers.js';
import type { MatcherSet } from './matchers.js';
import { withPlaceholders } from './placeholders.js';
import { startsWith } from './region.js';
import type { State } from './state.js';

const PATH = '{http.request.uri.path}';
const FOUND_FILE = '{http.matchers.file.relative}';

export const headers = z.strictObject(headerKeys);
export const vars = z.strictObject({ root: verbatim.optional() });
export const rewrite = z.strictObject({
  uri: verbatim.optional(),
  strip_path_prefix: verbatim.optional(),
});
export const encode = z.strictObject({
  encodings: z.unknown().optional(),
  prefer: z.unknown().optional(),
  minimum_length: integer(0).prefault(512),
});

export function afterHeaders(draft: Draft, source: Read<typeof headers>, state: State): State {
  const requestEdits = [...state.requestEdits, ...editsOf(draft, source.request)];
  const edits = editsOf(draft, source.response);
  return source.response?.deferred
    ? { ...state, requestEdits, deferredEdits: [...edits, ...state.deferredEdits] }
    : { ...state, requestEdits, responseEdits: [...state.responseEdits, ...edits] };
}

export function afterVars(draft: Draft, source: Read<typeof vars>, state: State): State {
  if (source.root === undefined) return state;
  const origin = placeOf(source, 'root');
  return { ...state, root: { path: withPlaceholders(draft, origin, source.root), origin } };
}

/** The prefix that a rewrite strips, as the client sends it. */
export function prefixStripped(source: Read<typeof rewrite>, state: State): string | undefined {
  const prefix = source.strip_path_prefix?.replace(/^\/?/, '/');
  return prefix && state.stripped.replace(/\/$/, '') + prefix;
}

/** `sent` is how every path that gets here starts. */
export function afterRewrite(
  draft: Draft,
  source: Read<typeof rewrite>,
  state: State,
  sent: string,
): State {
  const { uri } = source;
  const rewrittenAt = placeOf(source);
  const stripped = prefixStripped(source, state);
  const refuse = (message: string) => (draft.refuse(rewrittenAt, message), state);
  if (uri === FOUND_FILE && state.fallback) return state;
  if (stripped !== undefined) {
    if (uri !== undefined || state.added || state.fixedPath || state.fallback) {
      return refuse('Axon cannot strip a prefix from a path that is rewritten otherwise');
    }
    if (/[%*{]/.test(stripped)) return refuse('Axon strips only a plain prefix');
    return startsWith(sent, stripped) ? { ...state, stripped, rewrittenAt } : state;
  }
  if (uri === undefined) return state;
  const [, text, rest] = /^(\/[^?#{}]*)?(\{http\.request\.uri(?:\.path)?\})?$/.exec(uri) ?? [];
  if (state.fallback || (text ?? rest) === undefined) {
    return refuse('Axon can rewrite only to a fixed path, or to a prefix and {path} or {uri}');
  }
  if (rest && state.fixedPath === undefined) {
    return { ...state, added: (text ?? '') + state.added, rewrittenAt };
  }
  return { ...state, fixedPath: (text ?? '') + (rest ? (state.fixedPath ?? '') : ''), rewrittenAt };
}

/** The one use of the file matcher that Axon has: `try_files {path} /index.html`. */
export function afterTryFiles(
  draft: Draft,
  set: MatcherSet,
  handlers: readonly unknown[],
  state: State,
): State {
  if (!set.file) return state;
  const tried = set.file.try_files ?? [];
  const fallback = tried.at(-1) ?? '';
  const isOrdinary =
    tried[0] === PATH &&
    tried.slice(0, -1).every((name) => name.replace(/\/(index\.html)?$/, '') === PATH) &&
    !/[?{*=]/.test(fallback) &&
    handlers.length === 1 &&
    JSON.stringify(handlers).includes(`"uri":"${FOUND_FILE}"`);
  const rewrittenAt = placeOf(set, 'file');
  if (!isOrdinary) draft.refuse(rewrittenAt, 'Axon can translate only "try_files {path} FILE"');
  return { ...state, fallback, rewrittenAt };
}
