import type { RouteConfig } from '../model/index.js';
import type { RequestSeries } from './request-series.js';
import type { Action, Stage } from './stage.js';

/** A route as compiled: only the stages that it uses, then its action. */
export interface Route {
  readonly config: RouteConfig;
  readonly stages: readonly Stage[];
  readonly action: Action;
  readonly series: RequestSeries;
}
