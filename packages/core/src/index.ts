export { parsePurge, purgeCovers, toPurgeRequest } from './cache/purge.js';
export { Cache, type PurgeResult } from './cache/cache.js';
export * from './explain/index.js';
export { Failure, messageOf, type FailureCode } from './failure.js';
export { createHealthMonitor } from './health/health-monitor.js';
export {
  getField,
  isNamed,
  joinField,
  removeField,
  setField,
  tokensOf,
  type Fields,
} from './http/fields.js';
export { isHopByHop } from './http/hop-by-hop.js';
export { methodLabel } from './http/methods.js';
export { HeadFilter } from './lifecycle/response-filter.js';
export type * from './model/index.js';
export { AddressSet, parseAddress, parseRange, UNIX_PEER } from './net/address-set.js';
export * from './operations/index.js';
export { conditionPattern } from './policies/edits/pattern.js';
export { PLACEHOLDERS } from './policies/edits/placeholders.js';
export { describeThrown } from './policies/plugins/thrown.js';
export type * from './ports/index.js';
export { mayServe } from './proxy/supervised.js';
export { parsePattern, patternParams } from './routing/pattern.js';
export { templateNames } from './routing/template.js';
export type { BasePorts, Lazy } from './runtime/context.js';
export { Deadline } from './runtime/deadline.js';
export { createMemoryLimiterStore } from './rate-limit/memory-store.js';
export { Gateway } from './runtime/gateway.js';
export { KeptSession, type Session } from './runtime/kept-session.js';
export * from './stores/index.js';
export { Traffic, type TrafficPorts } from './runtime/traffic.js';
