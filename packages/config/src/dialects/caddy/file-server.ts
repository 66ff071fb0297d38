import { posix } from 'node:path';
import { z } from 'zod';
import type { Read } from '../../schema/table.js';
import { flag, verbatim } from '../../schema/values.js';
import type { Data, Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { withPlaceholders } from './placeholders.js';
import { escapeRegExp, startsWith } from './region.js';
import type { Keyed } from './route-keys.js';
import type { State } from './state.js';

export const fileServer = z.strictObject({
  root: verbatim.optional(),
  hide: z.array(verbatim).prefault([]),
  index_names: z.array(verbatim).prefault(['index.html', 'index.txt']),
  precompressed: z.unknown().optional(),
  precompressed_order: z.unknown().optional(),
  pass_thru: flag.optional(),
});

type FileServer = Read<typeof fileServer>;

export const NOT_FOUND = { type: 'respond', status_code: 404 };

function rootOf(draft: Draft, source: FileServer, state: State): string {
  const { root = '{http.vars.root}' } = source;
  const known = { 'http.vars.root': state.root?.path ?? '.' };
  return posix.join(
    withPlaceholders(draft, placeOf(source, 'root'), root, known),
    state.fixedPath ? '' : state.added,
  );
}

/** Patterns for the paths whose files are hidden. Axon hides names that start with a dot itself. */
export function hiddenPaths(draft: Draft, source: FileServer, state: State, cwd: string): string[] {
  const root = rootOf(draft, source, state);
  const base = `^${escapeRegExp(state.stripped.replace(/\/$/, ''))}`;
  return source.hide.flatMap((entry, index) => {
    if (/[?[\\{]|\*[^/]*\*/.test(entry)) {
      draft.refuse(placeOf(source, 'hide', index), 'Axon cannot translate this pattern');
    }
    const isPath = entry.includes('/') && !root.includes('${');
    const name = isPath
      ? posix.relative(posix.resolve(cwd, root), posix.resolve(cwd, entry))
      : posix.basename(entry);
    if (name.startsWith('.') && !name.startsWith('.well-known')) return [];
    const pattern = name.split('*').map(escapeRegExp).join('[^/]*');
    return `${isPath ? base : base === '^' ? '' : `${base}(/.*)?`}/${pattern}${name && '(/|$)'}`;
  });
}

export function fileTable(
  draft: Draft,
  source: FileServer,
  state: State,
  { key, when }: Keyed,
): Data {
  const { fixedPath, fallback } = state;
  const stripped = state.stripped.replace(/\/$/, '');
  const root = rootOf(draft, source, state);
  const table = {
    type: 'static',
    root,
    index_files: source.index_names,
    precompressed: source.precompressed !== undefined,
    fallback,
    fallthrough: source.pass_thru,
  };
  const at = state.rewrittenAt ?? [];
  if (fixedPath !== undefined) {
    if (!when.exact) draft.refuse(at, 'Axon can serve a fixed file only for an exact path');
    return { ...table, index_files: [], fallback: fixedPath };
  }
  if (stripped === '') return { ...table, keep_prefix: key !== '/' || undefined };
  if (!startsWith(`${key}/`, `${stripped}/`)) {
    draft.note(at, `a path that only starts like ${stripped}, such as ${stripped}x, gets 404`);
    return NOT_FOUND;
  }
  const below = key.slice(stripped.length);
  if (below && (fallback ?? when.exact))
    draft.refuse(at, 'Axon cannot serve this longer path once its prefix is stripped');
  return { ...table, root: posix.join(root, below) };
}
