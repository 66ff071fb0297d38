export * from './builders.js';
export * from './fake-clock.js';
export * from './fake-exchange.js';
export * from './fake-observers.js';
