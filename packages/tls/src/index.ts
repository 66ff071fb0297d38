export { tls } from './engine.js';
