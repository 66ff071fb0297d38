export { placesOf, tested, warningsOf } from './check.js';
export type { LoadOptions } from './context.js';
export { watchFiles, type FileWatcher } from './files/watch.js';
export { configSchemaText } from './json-schema.js';
export { loadConfig, loadData, validateConfig, type LoadResult } from './load.js';
export { formatProblems, type Problem } from './problems.js';
export { formatOf, type ConfigFormat } from './source/parse.js';
export * from './sources.js';
export { SCHEMA_FILE, starterConfig } from './starter.js';
