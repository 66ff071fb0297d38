import { z } from 'zod';
import { hostPattern } from '../../schema/addresses.js';
import { headerName, method } from '../../schema/http-values.js';
import type { KeyPath, Read } from '../../schema/table.js';
import { verbatim } from '../../schema/values.js';
import type { Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { escapeRegExp, EVERYTHING, holdsPath, intersect, type Region } from './region.js';
import type { State } from './state.js';

export const matcherSet = z.strictObject({
  host: z.array(hostPattern).optional(),
  path: z.array(verbatim).optional(),
  method: z.array(method).optional(),
  header: z.record(headerName, z.array(verbatim)).optional(),
  query: z.record(verbatim, z.array(verbatim)).optional(),
  file: z.strictObject({ try_files: z.array(verbatim) }).optional(),
});

export type MatcherSet = Read<typeof matcherSet>;

const MAX_ALTERNATIVES = 1000;

/** A star at either end is any text; elsewhere it stays within a segment. */
function globRegion(glob: string, stripped: string): Region | undefined {
  const base = stripped.replace(/\/$/, '');
  const [first = '', ...others] = glob.split('*');
  const [second = '', third] = others;
  const after = base && `^${escapeRegExp(base)}.*`;
  if (glob === '*' || glob === '/*') return EVERYTHING;
  if (/[?[\\%{]|\/\//.test(glob)) return undefined;
  if (first === '' && (others.length === 1 || (others.length === 2 && third === ''))) {
    return { ...EVERYTHING, patterns: [after + escapeRegExp(second) + (third === '' ? '' : '$')] };
  }
  // Two stars in a segment would let a long path keep the matcher busy.
  if (!first.startsWith('/') || /\*[^/]*\*/.test(glob)) return undefined;
  const region = { ...EVERYTHING, prefix: base + first, isExact: others.length === 0 };
  if (others.length === 0 || (others.length === 1 && second === '')) return region;
  const pattern = [base + first, ...others].map(escapeRegExp).join('[^/]*');
  return { ...region, patterns: [`^${pattern}$`] };
}

function pathRegions(draft: Draft, at: KeyPath, globs: readonly string[], state: State): Region[] {
  const { fixedPath } = state;
  if (fixedPath === undefined && (state.added || state.fallback)) {
    draft.refuse(
      at,
      'Axon cannot match a path after such a rewrite; put each part in a handle block',
    );
    return [];
  }
  return globs.flatMap((glob, index) => {
    const region = globRegion(glob, fixedPath === undefined ? state.stripped : '');
    if (!region) draft.refuse([...at, index], 'Axon cannot translate this path pattern');
    if (!region || fixedPath === undefined) return region ?? [];
    return holdsPath(region, fixedPath) ? EVERYTHING : [];
  });
}

function pairRegions(draft: Draft, set: MatcherSet, matcher: 'header' | 'query'): Region[][] {
  const field = matcher === 'header' ? 'headers' : 'query';
  const inexact = matcher === 'header' ? /^\*|\*$|\{\w+\./ : /^\*$|\{\w+\./;
  return [...(set[matcher] ?? [])].map(([name, values]) => {
    if (values.length === 0 || values.some((value) => inexact.test(value))) {
      draft.refuse(placeOf(set, matcher), `Axon matches "${name}" only by exact values`);
    }
    return values.map((value) => ({ ...EVERYTHING, [field]: { [name]: value } }));
  });
}

/** The parts of `region` that a matcher set accepts. They may overlap. */
export function narrow(draft: Draft, region: Region, set: MatcherSet, state: State): Region[] {
  let parts = [
    intersect(region, { ...EVERYTHING, hosts: set.host, methods: set.method }) ?? [],
  ].flat();
  if (parts.length === 0) return parts;
  if (state.requestEdits.some(([name]) => set.header?.has(name.toLowerCase()))) {
    draft.refuse(placeOf(set, 'header'), 'Axon cannot match a header that a handler has changed');
  }
  const choices = [
    ...(set.path ? [pathRegions(draft, placeOf(set, 'path'), set.path, state)] : []),
    ...pairRegions(draft, set, 'header'),
    ...pairRegions(draft, set, 'query'),
  ];
  for (const options of choices) {
    if (parts.length * options.length > MAX_ALTERNATIVES) {
      draft.refuse(placeOf(set), `this has more than ${MAX_ALTERNATIVES} combinations`);
      return [];
    }
    parts = parts.flatMap((part) => options.flatMap((option) => intersect(part, option) ?? []));
  }
  return parts;
}
