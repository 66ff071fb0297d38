import type { Route } from '../../lifecycle/route.js';
import type { RouteQuery } from '../../routing/conditions.js';
import type { RouteMatch, Router } from '../../routing/router.js';
import type { Preflight } from './preflight.js';

/**
 * The route with a CORS policy that the announced request would reach. A preflight has another
 * method than that request, names its headers without values, and leaves some of them out.
 */
export function matchPreflight(
  { method, headerNames }: Preflight,
  request: RouteQuery,
  router: Router<Route>,
): RouteMatch<Route> | undefined {
  const search = (presumesHeader: (name: string) => boolean) => {
    const skipped: Route[] = [];
    for (;;) {
      const found = router.match({ ...request, method, presumesHeader }, skipped);
      if (!found) return undefined;
      const { policies, match } = found.route.config;
      if (policies.cors || match.headers.length === 0) return found;
      skipped.push(found.route);
    }
  };
  const announced = search((name) => headerNames.includes(name));
  const possible = search(() => true);
  const found = possible && possible.depth > (announced?.depth ?? -1) ? possible : announced;
  return found?.route.config.policies.cors ? found : undefined;
}
