export { importPlugin } from './import-plugin.js';
export { startPlugin } from './start-plugin.js';
