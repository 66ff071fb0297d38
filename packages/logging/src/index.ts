export { createLogging, type Logging } from './logging.js';
