import { routeTable } from '@axon/core';
import type { Live } from '../ports.js';
import { redactText } from '../redact.js';
import { bounded, distinct, groupBy, type Figures } from './figures.js';
import type { RouteStatus } from './report.js';

const MAX_ROUTES = 200;
const MAX_LISTED = 10;

const listed = (texts: readonly string[]) => distinct(texts).slice(0, MAX_LISTED);

export function describeRoutes({ config, secrets }: Live, all: Figures) {
  const figuresOf = all.by('path');
  const byKey = [...groupBy(config.routes, ({ key }) => key)];
  const shown = bounded(byKey, MAX_ROUTES, ([key]) => figuresOf(key).sum('requests_total'));
  const routes = shown.map(([key, sharing]): RouteStatus => {
    const rows = routeTable(sharing, secrets);
    const figures = figuresOf(key);
    const destinations = listed(
      rows.map(({ route, destination }) => `${route.type} ${destination}`),
    );
    return {
      key,
      hosts: listed(rows.map(({ host }) => host)),
      destinations: destinations.map((text) => redactText(text, secrets)),
      policies: listed(rows.flatMap(({ policies }) => policies)),
      limited: figures.limited,
      ...figures.tally('request'),
    };
  });
  return { routeCount: byKey.length, routes };
}
