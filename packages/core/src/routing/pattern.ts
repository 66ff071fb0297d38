import { decodeSegment } from './path.js';

export type PatternSegment = { readonly literal: string } | { readonly param: string };

const PARAM = /^\{([A-Za-z_]\w*)\}$/;

/** The segments of a route's key. A literal is in the decoded form that paths are compared in. */
export function parsePattern(key: string): PatternSegment[] {
  return key
    .split('/')
    .filter((segment) => segment !== '')
    .map((segment) => {
      const param = PARAM.exec(segment)?.[1];
      if (param !== undefined) return { param };
      return { literal: decodeSegment(Buffer.from(segment).toString('latin1')) };
    });
}

export function patternParams(key: string): string[] {
  return parsePattern(key).flatMap((segment) => ('param' in segment ? [segment.param] : []));
}
