export { http1 } from './engine.js';
