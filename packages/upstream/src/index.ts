export { createOriginConnector } from './connector.js';
