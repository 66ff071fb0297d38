export { createFileStore } from './file-store.js';
export { openDiskCache } from './disk-cache/disk-cache.js';
