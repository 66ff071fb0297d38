import type { Explanation } from '@axon/admin';
import { ask, causeOf } from './api.js';
import { byId, element, field, update } from './dom.js';

type Section = readonly [label: string, lines: readonly string[]];

function outcomeOf({ outcome }: Explanation): Section[] {
  if (outcome.kind === 'static') return [['Serves', [`${outcome.path} from ${outcome.root}`]]];
  const headers = outcome.headers.map((pair) => pair.join(': '));
  if (outcome.kind === 'response') {
    return [['Answers', [`${outcome.status} (${outcome.reason})`, ...headers]]];
  }
  const { upstream, strategy, targets, shares = [], mirror } = outcome;
  return [
    ['Split', shares.map((share) => `${share.upstream}, weight ${share.weight}`)],
    ['Upstream', [upstream ? `${upstream}, by ${strategy}` : strategy, ...targets]],
    ['Mirror', mirror ? [`${mirror.percent}% to ${mirror.upstream}`] : []],
    ['Sends', [`${outcome.method} ${outcome.url}`, ...headers]],
  ];
}

function sectionsOf(explanation: Explanation): Section[] {
  const { listener, route, params, policies, nearMisses } = explanation;
  return [
    ['Listener', [listener.id, ...(listener.note ? [listener.note] : [])]],
    ['Route', [route?.id ?? 'none', ...Object.entries(params).map((pair) => pair.join(' = '))]],
    ['Near misses', nearMisses.map((miss) => `${miss.route.id}: ${miss.reason}`)],
    ['Policies', policies.map(({ name, result }) => `${name}: ${result}`)],
    ...outcomeOf(explanation),
  ];
}

export async function explain(): Promise<void> {
  const lines = field('headers')
    .value.split('\n')
    .filter((line) => line.trim());
  const pairs = lines.map((line) => line.split(/:(.*)/));
  const headers = Object.fromEntries(pairs.map(([name = '', value = '']) => [name.trim(), value]));
  const request = { method: field('method').value.trim(), url: field('url').value, headers };
  const sections = await ask<Explanation>('explain', request).then(
    sectionsOf,
    (error: unknown): Section[] => [['Not explained', [causeOf(error)]]],
  );
  const shown = sections
    .filter(([, text]) => text.length > 0)
    .map(([label, text]) =>
      element('div', '', element('dt', '', label), element('dd', '', text.join('\n'))),
    );
  update(byId('explanation'), ...shown);
}
