export { createAdmin } from './admin.js';
export { askAdmin, type AdminAddress } from './client.js';
export type * from './ports.js';
export type * from './status/report.js';
