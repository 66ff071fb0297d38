import { formatProblems, type LoadResult } from '@axon/config';
import { routeTable } from '@axon/core';
import { columns } from './columns.js';

const HEADING = ['HOST', 'PATH', 'CONDITIONS', 'TYPE', 'TO', 'POLICIES'];

export function routes(result: LoadResult, { json }: { readonly json?: boolean }): number {
  if (!result.ok) {
    console.error(formatProblems(result.problems));
    return 1;
  }
  const table = routeTable(result.config.routes, result.written?.secrets);
  if (json) {
    console.log(JSON.stringify(table, null, 2));
    return 0;
  }
  const rows = table.map(({ host, route, conditions, destination, policies }) => [
    host,
    route.key,
    conditions.join(', ') || '-',
    route.type,
    destination,
    policies.join(', ') || '-',
  ]);
  console.log(columns([HEADING, ...rows]));
  return 0;
}
