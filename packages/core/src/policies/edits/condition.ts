import { joinField } from '../../http/fields.js';
import { isHopByHop } from '../../http/hop-by-hop.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { ActionCondition } from '../../model/request-policies.js';
import { decodeSegment } from '../../routing/path.js';
import { conditionPattern } from './pattern.js';

type Test = (call: Call) => boolean;

function asText(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

/** As the router reads it, so that another spelling of a path cannot dodge the action. */
function pathTest(source: string): Test {
  const pattern = conditionPattern(source);
  return ({ path }) => pattern.test(asText(decodeSegment(path)).replace(/\/{2,}/g, '/'));
}

function headerTest({ name, valueMatches = '' }: NonNullable<ActionCondition['header']>): Test {
  const pattern = conditionPattern(valueMatches);
  const neverForwarded = isHopByHop(name) || ['host', 'content-length', 'expect'].includes(name);
  return (call) => {
    const value = joinField(neverForwarded ? call.exchange.headers : call.headers, name);
    return value !== undefined && pattern.test(asText(value));
  };
}

/** A stage that makes an edit to the requests that meet the condition. */
export function editStage(
  condition: ActionCondition | undefined,
  edit: (call: Call) => void,
): Stage {
  const { pathMatches, methods, header } = condition ?? {};
  const tests: Test[] = [];
  if (methods) tests.push((call) => methods.includes(call.method));
  if (pathMatches !== undefined) tests.push(pathTest(pathMatches));
  if (header) tests.push(headerTest(header));
  return (call) => {
    for (const holds of tests) if (!holds(call)) return 'continue';
    edit(call);
    return 'continue';
  };
}
