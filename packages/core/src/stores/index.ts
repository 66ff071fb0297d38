export { inBatches } from './batches.js';
export { ENTRY_MAGIC } from './entry-format.js';
export { IndexedStore, type Shelf } from './indexed-store.js';
export { ListeningBus, type PurgeLine } from './listening-bus.js';
export { occasionalWarning } from './occasional-warning.js';
export { UpGauge } from './up-gauge.js';
