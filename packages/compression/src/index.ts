export { compressors } from './compressors.js';
