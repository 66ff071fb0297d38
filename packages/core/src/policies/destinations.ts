import type { DestinationConfig, UpstreamConfig } from '../model/index.js';

/** Every upstream that can get a request of the route. */
export function upstreamsOf(
  destination: DestinationConfig,
  named: readonly UpstreamConfig[],
): UpstreamConfig[] {
  switch (destination.kind) {
    case 'inline':
      return [destination.upstream];
    case 'named':
      return named.filter(({ name }) => name === destination.name);
    case 'split':
      return named.filter(({ name }) =>
        destination.shares.some(({ upstream, weight }) => upstream === name && weight > 0),
      );
    case 'dispatch':
      return named.filter(({ name }) => name.startsWith(destination.template.replace(/\{.*/s, '')));
  }
}
