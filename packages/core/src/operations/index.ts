export { Drains } from './drains.js';
export { mergeReadings, TrafficWatch } from './traffic-watch.js';
export type { FailedRequest, TrafficReading } from './traffic-watch.js';
