export * from './collector.js';
export * from './describe-with.js';
export * from './origin.js';
export * from './processes.js';
export * from './raw-client.js';
export * from './servers.js';
export * from './standalone.js';
export * from './temp-dir.js';
