export { createPostgresBus } from './bus.js';
