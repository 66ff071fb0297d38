import { tokensOf } from './fields.js';

const MEMBER = /^([^\s;]+)(?:\s*;\s*q=(0?\.\d+|1\.0+|[01]\.?))?$/;

/** A malformed member is left out. */
function weightsOf(acceptEncoding: string): Map<string, number> {
  const weights = new Map<string, number>();
  for (const member of tokensOf(acceptEncoding)) {
    const [, name, weight = '1'] = MEMBER.exec(member) ?? [];
    if (name) weights.set(name === 'x-gzip' ? 'gzip' : name, Number(weight));
  }
  return weights;
}

/**
 * The offered coding that the client weighs highest, the earliest of equals. Undefined means none:
 * it accepts none of them, or prefers `identity`.
 */
export function chooseCoding<Name extends string>(
  acceptEncoding: string | undefined,
  offered: readonly Name[],
): Name | undefined {
  if (!acceptEncoding) return undefined;
  const weights = weightsOf(acceptEncoding);
  const weightOf = (name: string) => weights.get(name) ?? weights.get('*') ?? 0;
  const highest = Math.max(weightOf('identity'), ...offered.map(weightOf));
  return highest > 0 ? offered.find((name) => weightOf(name) === highest) : undefined;
}
