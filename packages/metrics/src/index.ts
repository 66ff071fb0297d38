export { createMetrics, formatMetrics, type Metrics } from './metrics.js';
