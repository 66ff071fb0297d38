export type * from './gateway.js';
export type * from './policies.js';
export type * from './route.js';
export type * from './upstream.js';
