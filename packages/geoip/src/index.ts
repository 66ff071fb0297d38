export { geoDatabases } from './geo-databases.js';
