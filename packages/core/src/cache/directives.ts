import { joinField } from '../http/fields.js';

/** By lower-case name. A directive without an argument has ''. */
export type Directives = ReadonlyMap<string, string>;

export const NO_DIRECTIVES: Directives = new Map();

const MAX_SECONDS = 2 ** 31;
/** An unclosed quote runs to the end: looking again from each one would take quadratic time. */
const LIST_MEMBER = /(?:"(?:[^"\\]|\\.)*"?|[^,])+/g;

/** Of a repeated directive, the first counts (RFC 9111, 4.2.1). */
export function parseDirectives(value: string | undefined): Directives {
  if (value === undefined) return NO_DIRECTIVES;
  const directives = new Map<string, string>();
  for (const member of value.match(LIST_MEMBER) ?? []) {
    const equals = member.indexOf('=');
    const name = (equals === -1 ? member : member.slice(0, equals)).trim().toLowerCase();
    const argument = equals === -1 ? '' : member.slice(equals + 1).trim();
    // The bare form of these two covers the whole response, wherever it stands.
    const widens = argument === '' && (name === 'private' || name === 'no-cache');
    if (widens || !directives.has(name)) directives.set(name, argument.replace(/^"(.*)"$/, '$1'));
  }
  return directives;
}

/** Undefined unless the text is delta-seconds. */
export function secondsAsMs(text: string | undefined): number | undefined {
  if (text === undefined || !/^\d+$/.test(text)) return undefined;
  return Math.min(Number(text), MAX_SECONDS) * 1000;
}

const KEY = String.raw`[a-z*][a-z\d_.*-]*`;
const ITEM = String.raw`(?:-?\d+(?:\.\d+)?|"(?:[^"\\]|\\.)*"|[A-Za-z*][\w!#$%&'*+.^|~:/-]*|\?[01])`;
const MEMBER = new RegExp(`^(${KEY})(?:=(${ITEM}))?(?:; *${KEY}(?:=${ITEM})?)*$`);
const TAKES_SECONDS = /^(max-age|s-maxage|stale-while-revalidate|stale-if-error)$/;

/** A structured dictionary (RFC 9213). One that is empty or invalid counts as absent. */
function parseTargeted(value: string | undefined): Directives | undefined {
  const members = value?.match(LIST_MEMBER);
  if (!members) return undefined;
  const directives = new Map<string, string>();
  for (const member of members) {
    const [, name, item = '?1'] = MEMBER.exec(member.trim()) ?? [];
    if (name === undefined || (TAKES_SECONDS.test(name) && !/^\d+$/.test(item))) return undefined;
    if (item !== '?0') directives.set(name, item === '?1' ? '' : item.replace(/^"(.*)"$/, '$1'));
  }
  return directives;
}

export interface ResponseControl {
  readonly directives: Directives;
  /** They come from CDN-Cache-Control, which overrides Cache-Control and Expires. */
  readonly targeted: boolean;
}

export function responseControl(fields: readonly string[]): ResponseControl {
  const targeted = parseTargeted(joinField(fields, 'cdn-cache-control'));
  const directives = targeted ?? parseDirectives(joinField(fields, 'cache-control'));
  return { directives, targeted: targeted !== undefined };
}
