export { http2 } from './engine.js';
