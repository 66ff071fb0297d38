export * from './certificates.js';
export * from './raw-client.js';
export * from './servers.js';
export * from './temp-dir.js';
