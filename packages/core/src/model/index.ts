export type * from './acme.js';
export type * from './cache.js';
export type * from './gateway.js';
export type * from './policies.js';
export type * from './route.js';
export type * from './stores.js';
export type * from './upstream.js';
