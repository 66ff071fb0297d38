import { z } from 'zod';
import { isTable, type KeyPath, type Read } from '../../schema/table.js';
import { flag, verbatim } from '../../schema/values.js';
import type { Draft } from '../draft.js';
import { placeOf, readPart } from '../source.js';
import { fileServer } from './file-server.js';
import { matcherSet, type MatcherSet } from './matchers.js';
import { encode, headers, rewrite, vars } from './middleware.js';
import { staticResponse } from './responders.js';
import { reverseProxy } from './upstream.js';

export const routeList = z
  .array(
    z.strictObject({
      group: verbatim.optional(),
      match: z.array(matcherSet).prefault([]),
      handle: z.array(z.unknown()).prefault([]),
      terminal: flag.prefault(false),
    }),
  )
  .prefault([]);

const HANDLERS = {
  reverse_proxy: reverseProxy,
  static_response: staticResponse,
  file_server: fileServer,
  rewrite,
  headers,
  encode,
  vars,
};

type Handlers = typeof HANDLERS;

export type Handler = {
  [Kind in keyof Handlers]: { kind: Kind; source: Read<Handlers[Kind]> };
}[keyof Handlers];

/** Caddy's nested routes, as a program that each request runs through. */
export type Step =
  | (Handler & { readonly next: Step })
  | {
      readonly kind: 'route';
      readonly sets: readonly MatcherSet[];
      readonly group?: string;
      readonly written: readonly unknown[];
      readonly matched: Step;
      readonly next: Step;
    }
  | { readonly kind: 'end'; readonly origin: KeyPath };

const subroute = z.strictObject({ routes: routeList });

function handlerStep(draft: Draft, written: unknown, at: KeyPath, next: Step): Step {
  const { handler: kind, ...keys } = isTable(written) ? written : { handler: undefined };
  if (kind === 'subroute')
    return compileRoutes(draft, readPart(draft, subroute, keys, at)?.routes ?? [], next);
  if (typeof kind !== 'string' || !Object.hasOwn(HANDLERS, kind)) {
    const known = [...Object.keys(HANDLERS), 'subroute'].join(', ');
    draft.refuse(
      [...at, 'handler'],
      `Axon cannot translate the handler ${JSON.stringify(kind ?? '')}; it knows ${known}`,
    );
    return next;
  }
  const source = readPart(draft, HANDLERS[kind as keyof Handlers], keys, at);
  return { kind, source, next } as Step;
}

export function compileRoutes(draft: Draft, routes: Read<typeof routeList>, after: Step): Step {
  return routes.reduceRight((next: Step, route): Step => {
    const { match: sets, group, handle: written } = route;
    const last: Step = route.terminal ? { kind: 'end', origin: placeOf(route) } : next;
    const matched = written.reduceRight(
      (following: Step, handler, index) =>
        handlerStep(draft, handler, placeOf(route, 'handle', index), following),
      last,
    );
    return { kind: 'route', sets, group, written, matched, next };
  }, after);
}
