// The entry `axon-gateway`. Its declarations are library/api.ts.
export type { Address, Config, Gateway, GatewayError, GatewayOptions } from './library/api.js';
export { createGateway } from './library/create-gateway.js';
