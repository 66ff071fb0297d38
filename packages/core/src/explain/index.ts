export { describeChanges } from './changes.js';
export { runConfigTests, type ConfigTest } from './config-tests.js';
export { explainRequest } from './explain.js';
export type { ExplainedRequest, Explanation, RouteRef } from './explanation.js';
export { InvalidRequest } from './request.js';
export { routeTable, type RouteRow } from './route-table.js';
export { findUnreachableRoutes } from './unreachable.js';
