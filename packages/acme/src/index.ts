export { createDiskStorage } from './disk-storage.js';
export { createIssuer } from './issuer.js';
