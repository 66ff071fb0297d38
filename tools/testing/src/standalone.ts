// The part of the kit that works outside a test, for scripts such as the benchmark.
export * from './apt.js';
export * from './axon.js';
export * from './certificates.js';
export * from './debian.js';
export * from './free-port.js';
export * from './http-client.js';
export * from './metrics-text.js';
export * from './program.js';
