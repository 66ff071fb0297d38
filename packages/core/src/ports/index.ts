export type * from './clock.js';
export type * from './exchange.js';
export type * from './limiter.js';
export type * from './log.js';
export type * from './meter.js';
export type * from './origin.js';
export type * from './service.js';
export type * from './tracer.js';
