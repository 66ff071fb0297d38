import { formatProblems, placesOf, type LoadResult } from '@axon/config';
import { explainRequest, InvalidRequest, type Explanation, type RouteRef } from '@axon/core';
import { columns } from './columns.js';

export interface ExplainOptions {
  readonly header?: readonly string[];
  readonly client?: string;
  readonly listener?: string;
  readonly json?: boolean;
}

type Row = readonly [label: string, text: string];

function parseHeader(text: string): [string, string] {
  const colon = text.indexOf(':');
  if (colon < 1) throw new InvalidRequest("a header is written as -H 'name: value'");
  return [text.slice(0, colon).trim(), text.slice(colon + 1)];
}

function section(label: string, lines: readonly string[]): Row[] {
  return lines.map((line, index) => [index === 0 ? label : '', line]);
}

function outcomeRows(outcome: Explanation['outcome']): Row[] {
  if (outcome.kind === 'static') {
    const otherwise = outcome.fallthrough
      ? ['if there is no such file, the next route is tried']
      : [];
    return section('Serves', [`${outcome.path} from ${outcome.root}`, ...otherwise]);
  }
  const headers = outcome.headers.map(([name, value]) => `${name}: ${value}`);
  if (outcome.kind === 'response') {
    return section('Answers', [`${outcome.status} (${outcome.reason})`, ...headers]);
  }
  const { upstream, shares = [], mirror, strategy, targets, method, url } = outcome;
  const split = shares.map((share) => `${share.upstream} (weight ${share.weight})`).join(', ');
  const among = targets.length > 1 ? `${strategy} over ${targets.join(', ')}` : targets.join();
  return [
    ...section('Split', split ? [split] : []),
    ['Upstream', upstream ? `${upstream}: ${among}` : among],
    ...section('Mirror', mirror ? [`${mirror.percent}% to ${mirror.upstream}`] : []),
    ...section('Sends', [`${method} ${url}`, ...headers]),
  ];
}

function render(explanation: Explanation, name: (route: RouteRef) => string): string {
  const { listener, route, params, nearMisses, policies, outcome } = explanation;
  const bound = Object.entries(params).map(([param, value]) => `{${param}} = ${value}`);
  const misses = nearMisses.map((miss) => `${name(miss.route)}: ${miss.reason}`);
  const steps = policies.map(({ name, result }, index) => {
    const what = result === 'assumed' ? 'not run; taken to let the request pass' : result;
    return `${index + 1}. ${name} (${what})`;
  });
  return columns([
    ['Listener', listener.note ? `${listener.id} (${listener.note})` : listener.id],
    ...section('Route', [route ? name(route) : 'none', ...bound]),
    ...section('Near misses', misses),
    ...section('Policies', steps),
    ...outcomeRows(outcome),
  ]);
}

/** The config's `[[tests]]` are not run: this is how one finds out why they fail. */
export async function explain(
  result: LoadResult,
  method: string,
  url: string,
  { header = [], client, listener, json }: ExplainOptions,
): Promise<number> {
  if (!result.ok) {
    console.error(formatProblems(result.problems));
    return 1;
  }
  const request = { method, url, headers: header.map(parseHeader), client, listener };
  const explanation = await explainRequest(result.config, request, result.written?.secrets);
  const { route, nearMisses } = explanation;
  const mentioned = [...(route ? [route] : []), ...nearMisses.map((miss) => miss.route)];
  const places = await placesOf(result, mentioned);

  if (json) {
    const placed = (ref: RouteRef) => ({ ...ref, ...places.get(ref.id) });
    const misses = nearMisses.map((miss) => ({ ...miss, route: placed(miss.route) }));
    const report = { ...explanation, route: route ? placed(route) : null, nearMisses: misses };
    console.log(JSON.stringify(report, null, 2));
    return 0;
  }
  const name = ({ id }: RouteRef) => {
    const place = places.get(id);
    return place?.line ? `${id} (${place.file}:${place.line})` : id;
  };
  console.log(render(explanation, name));
  return 0;
}
