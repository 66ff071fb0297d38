export type { LoadOptions } from './context.js';
export { watchFiles, type FileWatcher } from './files/watch.js';
export { loadConfig, loadData, validateConfig, type LoadResult } from './load.js';
export { formatProblems, type Problem } from './problems.js';
export { formatOf, type ConfigFormat } from './source/parse.js';
export { starterConfig } from './starter.js';
